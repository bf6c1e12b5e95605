"""`cagewatch serve`: pages and metrics from logs, which it only reads."""
