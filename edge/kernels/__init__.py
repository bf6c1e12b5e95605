"""Compiles numerical kernels, and keeps the compiled code."""
