"""Files, reports and Apache Beam. Only `epimine.connectors.beam` is public."""
