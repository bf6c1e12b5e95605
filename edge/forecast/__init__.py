"""Forecasts the net from its log. It only reads the log, and never imports numba."""
