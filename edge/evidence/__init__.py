"""Turns readings into evidence: positions them, filters them and counts them."""
