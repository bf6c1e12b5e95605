"""Tells a routine tide from an unusual one, by the incidents of the last month."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from edge.times import DAY_S, duration

MEMORY_S = 30 * DAY_S  # two rounds of springs and neaps
MAX_EPISODES = 300
# An episode is routine if enough earlier ones had as low a volume, and enough lasted as long.
# Enough is at least this many, and at least this share of them all.
PRECEDENTS, SHARE = 3, 0.05
# The comparison has these margins, because each tide before a spring tide is a little stronger.
VOLUME_MARGIN, LENGTH_MARGIN = 0.03, 1.25


class Episode(NamedTuple):
    """A time when the current alone laid the net over."""

    start: float
    length_s: float
    least: float  # the volume, as a fraction


@dataclass
class Routine:
    past: list[Episode] = field(default_factory=list)
    folded: list[Episode] = field(default_factory=list)  # since the last daily message

    def covers(self, now: Episode) -> bool:
        """Whether the episode is routine so far. The lowest volume in a month never is."""
        known = [one for one in self.past if now.start - one.start < MEMORY_S]
        rank = max(PRECEDENTS, math.ceil(SHARE * len(known)))
        deep = sum(one.least - VOLUME_MARGIN <= now.least for one in known)
        long = sum(LENGTH_MARGIN * one.length_s >= now.length_s for one in known)
        return min(deep, long) >= rank and now.least >= min(one.least for one in known)

    def remember(self, episode: Episode, *, folded: bool) -> None:
        self.past = [*self.past, episode][-MAX_EPISODES:]
        if folded:
            self.folded = [*self.folded, episode][-MAX_EPISODES:]

    def digest(self) -> str:
        """A sentence for the daily message, if any were folded. It starts the count again."""
        folded, self.folded = self.folded, []
        if not folded:
            return ""
        return (
            f"Routine alarms: {len(folded)}, for {duration(sum(one.length_s for one in folded))}, "
            f"lowest volume {min(one.least for one in folded):.0%}"
        )
