"""Runs cases through joblib: on this computer's cores, or on a Dask cluster."""

import signal
import warnings
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, contextmanager
from typing import Any

from edge.errors import CagewatchError, InputError
from tools.study.cases import Case, Result
from tools.study.extra import missing, require
from tools.study.factors import Values
from tools.study.solving import solve

CONNECT_S = 10


def run_cases(
    base: Case, cases: Mapping[int, Values], jobs: int | None = None, scheduler: str | None = None
) -> Generator[tuple[int, Result], None, None]:
    """Each case's number and result, as it finishes. Without joblib it uses one core."""
    pending = list(cases.items())
    if not scheduler:
        alone = jobs == 1 or len(pending) < 3 or missing("joblib")
        # Run cases in this process until the kernels are compiled, so that workers can load them.
        while pending:
            number, result = _numbered(base, *pending.pop(0))
            yield number, result
            if not (alone or result.error):
                break
    if not pending:
        return

    import joblib

    with ExitStack() as stack:
        if scheduler:
            stack.enter_context(_cluster(scheduler))
        else:
            stack.enter_context(joblib.parallel_config("loky", initializer=_ignore_interrupts))
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", ".*tasks .*(cancelled|not used)", UserWarning)
        parallel = joblib.Parallel(jobs or -1, return_as="generator_unordered")
        try:
            yield from parallel(joblib.delayed(_numbered)(base, *one) for one in pending)
        except BrokenExecutor:
            raise CagewatchError(
                "A worker was killed, perhaps for lack of memory. The finished cases are kept. "
                "Run the same command again, with fewer --jobs if need be."
            ) from None


def _numbered(base: Case, number: int, values: Values) -> tuple[int, Result]:
    return number, solve(base, values)


def _ignore_interrupts() -> None:
    """Makes a worker ignore Ctrl-C. The parent process stops the workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    require("distributed", extra="cluster")
    import joblib
    from distributed import Client, KilledWorker

    try:
        client: Any = Client(address, timeout=CONNECT_S)
    except ValueError:
        raise InputError(f"{address!r} is not an address such as tcp://host:8786.") from None
    except OSError:
        raise CagewatchError(f"{address}: no Dask scheduler answered in {CONNECT_S} s.") from None
    try:
        with client, joblib.parallel_config("dask", wait_for_workers_timeout=CONNECT_S):
            yield
    except (OSError, RuntimeError, ImportError, CancelledError, KilledWorker) as error:
        raise CagewatchError(
            f"{address}: the cluster failed: {str(error).splitlines()[0] if str(error) else ''} "
            "Its workers need this version of cagewatch. The finished cases are kept."
        ) from None
