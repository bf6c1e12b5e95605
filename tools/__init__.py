"""What people run: the command line, emulators and benchmarks."""

from edge.moved import keep_old_paths

keep_old_paths()
