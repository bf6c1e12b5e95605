"""What the net will do, from the log's own past. It only reads, and never imports numba."""
