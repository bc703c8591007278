"""Findings as rules for other tools, and how often those rules would have fired."""

TARGETS = {
    "sigma": "Sigma correlation rules",
    "eql": "EQL sequences for Elasticsearch",
    "alertmanager": "Inhibit rules for Alertmanager",
}
"""Each has a module of its name, which is a `Target`."""
