"""Runs the loop, live or on recordings."""
