import os
import signal

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell starts its background jobs with Ctrl-C ignored, which the tests' processes would inherit.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _workers_share_compiling(tmp_path_factory):
    if "PYTEST_XDIST_WORKER" in os.environ:
        from tests.compiling import compile_each_kernel_once

        compile_each_kernel_once(tmp_path_factory.getbasetemp().parent / "kernels.lock")


@pytest.fixture
def site_file(tmp_path):
    from tests.support import SITE_TEXT

    path = tmp_path / "site.toml"
    path.write_text(SITE_TEXT)
    return path


@pytest.fixture(scope="session")
def replayed_log(tmp_path_factory):
    """Fifteen simulated minutes in 0.4 m/s to the east. Copy it before changing it."""
    from tests.support import SITE, SITE_TEXT, cagewatch, simulated_readings
    from tools.emulators.recordings import write_ranges

    folder = tmp_path_factory.mktemp("replayed")
    site, ranges, log = folder / "site.toml", folder / "ranges.csv", folder / "log.db"
    site.write_text(SITE_TEXT)
    write_ranges(ranges, SITE, simulated_readings(900))
    assert cagewatch("replay", ranges, "--site", site, "--db", log).exit_code == 0
    return log
