"""The forecast's grid of time. A series has one value for each slot, and NaN where it has none."""

import numpy as np
from numpy.typing import NDArray

Slots = NDArray[np.intp]

SLOT_MS = 600_000  # as often as a summary has the net's details
HOUR = 6
DAY = 24 * HOUR
LUNAR_DAY = 149  # 24 h 50 min
# A little over a month, which is enough to separate the main tidal constituents. No older row is
# read.
MEMORY = 35 * DAY
MAX_HOURS = 14 * 24
