"""Exact mining of a log that fits no worker, by counting candidates over its time ranges."""
