import re
import shlex

import pytest

from edge.errors import InputError
from edge.site import parse_site
from edge.sources.recording import ReadOptions, Recording, order, read_options
from tools.commands.replay import replay

CAGE = """[cage]
diameter_m = 50
wall_depth_m = 16
cone_depth_m = 16
solidity = 0.3
twine_mm = 2.5
"""
TRANSDUCER = '[[transducer]]\nid = "{}"\nnorth_m = {}\neast_m = {}\ndepth_m = 2\n'
LOCATOR = '[[locator]]\nid = "{}"\nbearing_deg = 0\nrest_depth_m = 5\n'


@pytest.fixture(scope="session")
def site():
    transducers = [("A", 18, 18), ("B", -18, 18), ("C", 0, -25)]
    locators = ["L1", "L2", "Sør", "007", "x", "X"]
    tables = [TRANSDUCER.format(*one) for one in transducers] + [*map(LOCATOR.format, locators)]
    return parse_site(CAGE + "".join(tables))


@pytest.fixture(scope="session")
def read(site, tmp_path_factory):
    """Gives a file's items and warnings, which must be the same whether it is held or streamed."""
    path = tmp_path_factory.mktemp("recording") / "pen.csv"

    def once(options):
        recording = Recording(path, site, ReadOptions(**options))
        return list(recording), " ".join(recording.warnings)

    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        held = once(options)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(order, "MAX_KEPT", 1)
            assert once(options) == held
        return held

    return read


TAG = '[[locator]]\nid = "T{0}"\nbearing_deg = {0}\nrest_depth_m = 12\ncode = "2{0}"\n'
PEN = CAGE + "".join(TAG.format(number) + "slope_m_per_count = 0.1\n" for number in (1, 2, 3))
A_FLAG = re.compile(r'--trust-depths|--[a-z-]+ (?:"[^"]*"|[\w,]*\w)')
NOT_READING = ("recordings", "site_path", "farm_path", "db", "estimator", "replace")


class Pen:
    """Three tags at 12 m, T1 to T3. It reads a file with flags as they are typed for `replay`."""

    def __init__(self, folder):
        self.folder = folder

    def open(self, content, flags="", *, locator="T1", name="pen.csv", more=""):
        path, site = self.folder / name, parse_site(PEN + more)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        given = replay.make_context("replay", ["x", "--db", "x", *shlex.split(flags)]).params
        reading = {key: value for key, value in given.items() if key not in NOT_READING}
        return Recording(path, site, *read_options([(locator, path)], site, **reading))

    def refusal(self, *arguments, **keywords):
        with pytest.raises(InputError) as caught:
            self.open(*arguments, **keywords)
        return str(caught.value)

    @staticmethod
    def advised(message, *starts):
        """The flags in a message that begin with each of `starts`, as the message writes them."""
        flags = A_FLAG.findall(message)
        found = [
            next((flag for flag in flags if flag.replace('"', "").startswith(start)), None)
            for start in starts
        ]
        assert None not in found, message
        return " ".join(found)


@pytest.fixture(scope="session")
def pen(tmp_path_factory):
    return Pen(tmp_path_factory.mktemp("pen"))
