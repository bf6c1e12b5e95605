"""`cagewatch` on a clock that stands still, until a test writes other seconds into `argv[1]`."""

import sys
from functools import partial
from pathlib import Path

from edge import clock
from edge.farm import service
from edge.log import recorder
from edge.modem import driver
from edge.service import pen
from edge.sources import watched
from tests.support import START
from tools.cli import main

if __name__ == "__main__":
    file = Path(sys.argv.pop(1))

    def elapsed():
        return float(file.read_text())

    clock.Clock = partial(clock.Clock, 1.0, lambda: START + elapsed(), elapsed, lambda: False)
    service.POLL_S = watched.POLL_S = driver.ROUND_S = 0.1
    recorder.FLUSH_S = 1.0
    pen.ORDER_S = 100
    main()
