"""Stops the test workers from all compiling the same kernel at once, on an empty cache."""

import fcntl
import os
import zlib

from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher


def compile_each_kernel_once(lock_path):
    """A process that finds another compiling a kernel waits, and then loads the stored one.

    Each kernel locks its own byte of the file. A kernel is locked before those that it calls, so
    two processes cannot wait for each other.
    """
    locks, compile_ = os.open(lock_path, os.O_RDWR | os.O_CREAT), Dispatcher.compile

    def compile_in_turn(self, signature):
        function = self.py_func
        if not function.__module__.startswith("edge."):
            return compile_(self, signature)
        byte = zlib.crc32(f"{function.__module__}.{function.__qualname__}".encode()) >> 1
        with global_compiler_lock:
            fcntl.lockf(locks, fcntl.LOCK_EX, 1, byte)
            try:
                return compile_(self, signature)
            finally:
                fcntl.lockf(locks, fcntl.LOCK_UN, 1, byte)

    Dispatcher.compile = compile_in_turn
