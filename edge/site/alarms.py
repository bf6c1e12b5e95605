"""`[alarms]`: when the net, a sensor or the box is in trouble."""

import re
from dataclasses import dataclass

from edge.site.keys import KeyProblem, Usual, between

_TIME_OF_DAY = r"([01]?[0-9]|2[0-3]):[0-5][0-9]"


@dataclass(frozen=True)
class AlarmSettings:
    """A limit of 0 turns its alarm off."""

    min_volume_fraction: float = between(0, 0.95, 0.7)
    biomass_kg: float = between(0, 2e7, 0.0)
    max_density_kg_m3: float = between(0, 200, 25.0)
    min_depth_fraction: float = between(0, 0.95, 0.6)
    min_clearance_m: float = between(0, 500, 2.0)
    max_silent_s: float = between(0, 604_800, Usual(600))
    max_blind_s: float = between(0, 604_800, Usual(300))
    min_free_mb: float = between(0, 1e6, 200.0)
    hold_s: float = between(0, 86_400, 120.0)
    clear_s: float = between(0, 86_400, 600.0)
    hysteresis: float = between(0, 0.5, 0.05)
    max_per_hour: int = between(1, 600, 6)
    heartbeat_utc: str | None = None

    def __post_init__(self) -> None:
        if self.heartbeat_utc and not re.fullmatch(_TIME_OF_DAY, self.heartbeat_utc):
            raise KeyProblem(
                ("heartbeat_utc",),
                f'= "{self.heartbeat_utc}" is not allowed. It must be a time such as "07:00"',
            )

    @property
    def heartbeat_s(self) -> int | None:
        """When the daily message is due, in seconds after midnight UTC."""
        if not self.heartbeat_utc:
            return None
        hours, minutes = self.heartbeat_utc.split(":")
        return 3600 * int(hours) + 60 * int(minutes)
