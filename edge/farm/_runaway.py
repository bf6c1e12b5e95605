"""Ends a solve that computes for ever, so that its pen recovers with no restart."""

import ctypes
import time

from edge.service.pen import PenLoop

# The processor time that a pen's loop may take without going round. Time spent waiting does not
# count, so a busy or suspended box ends no solve.
MAX_CPU_S = 120.0


class EndlessSolve(Exception):
    def __str__(self) -> str:
        return "it was stopped"


def end_runaway_solve(loop: PenLoop) -> None:
    """Raises `EndlessSolve` in the pen's thread, if that has used more than `MAX_CPU_S`.

    The monitor takes it as any failure of its estimator, and goes on with a new one. A compiled
    kernel that never returns is not ended, since Python raises only between its own instructions.
    """
    if not ((thread := loop.thread.ident) and loop.thread.is_alive()):
        return
    cpu_s = time.clock_gettime(time.pthread_getcpuclockid(thread))
    if cpu_s - loop.ticked_at_cpu_s > MAX_CPU_S:
        loop.ticked_at_cpu_s = cpu_s
        error = ctypes.py_object(EndlessSolve)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), error)
