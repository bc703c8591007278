"""Whole jobs, from Parquet files to a result file, as `epimine beam` runs them."""
