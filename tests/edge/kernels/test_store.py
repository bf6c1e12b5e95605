"""Compiled kernels are kept, and compiled again if the copy is damaged or cannot be made."""

import subprocess
import sys

import numba
import pytest

from edge.kernels.store import KernelStore
from edge.monitor import Monitor
from tests.edge.log.logs import no_room
from tests.support import ROOT, SITE


def doubled(value):
    return 2 * value


def was_loaded(folder, value=1.5):
    """As a new process would call it."""
    kernel = numba.njit(doubled)
    kernel._cache = KernelStore(doubled, folder)
    assert kernel(value) == 2 * value
    return bool(kernel.stats.cache_hits)


def flipped(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda data: data[:-100], lambda data: bytes(len(data)), flipped]
)
def test_a_damaged_kernel_is_rebuilt(tmp_path, damage):
    assert [was_loaded(tmp_path), was_loaded(tmp_path)] == [False, True]
    [file] = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [was_loaded(tmp_path), was_loaded(tmp_path)] == [False, True]


def test_each_signature_has_its_own(tmp_path):
    assert [was_loaded(tmp_path, value) for value in (1.5, 3, 2.5, 4)] == [False, False, True, True]


def test_a_disk_that_takes_nothing_stops_nothing(tmp_path):
    with no_room():
        loaded = was_loaded(tmp_path)
    assert not loaded and not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    assert not was_loaded(tmp_path / "file" / "cache")


def test_a_monitor_starts_from_stored_kernels_without_the_compiler():
    """A kernel that calls an array's `sum` or `mean` would bring it in, and SciPy with it."""
    Monitor(SITE)
    script = (
        "import sys; from edge.monitor import Monitor; from tests.support import SITE\n"
        "Monitor(SITE); exit('numba.np.arraymath' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=False).returncode == 0
