"""What the Beam transforms do to their data, as plain functions that import no Beam."""
