"""Prepares a log's contents for the UI, `status` and the report. It leaves out all guesses."""
