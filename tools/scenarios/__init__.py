"""Runs the net model by itself, for `simulate` and `submerge`."""
