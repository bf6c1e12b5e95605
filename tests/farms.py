"""What the tests of farms share: small pens with depth tags, and what their tags read."""

from functools import cache

from edge.site import parse_site
from tests.support import steady
from tools.emulators.sea import Sea
from tools.emulators.tagged_farm import pen_text, tag_codes

COARSE = "[model]\nmesh_around = 16\nmesh_down = 6\n"
CALM, STRONG, GALE = 0.15, 0.68, 0.85  # m/s


def small_pen(number, more=""):
    return pen_text(number, COARSE + more)


@cache
def _depths(speed):
    return Sea(parse_site(small_pen(1)), steady(speed)).truth(0).points[:, 2].tolist()


def heard(time, speeds):
    """The time, code and depth of one reading from each tag, for the pens' current speeds."""
    tags = [one for pen in speeds for one in zip(tag_codes(pen), _depths(speeds[pen]), strict=True)]
    # The small change from reading to reading is what shows that a sensor is alive.
    return [
        (time + at / 4, code, round(depth + 0.2 * ((time // 30 + at) % 3 - 1), 2))
        for at, (code, depth) in enumerate(tags)
    ]
