"""`[alarms]`: when the net, a sensor or the box is in trouble."""

import difflib
import re
from dataclasses import dataclass
from datetime import UTC, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from edge.site.keys import KeyProblem, Usual, between

MIN_REPEAT_S = 60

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
    warn_hours: float = between(0, 48, 0.0)
    repeat_s: float = between(0, 86_400, 0.0)
    max_repeats: int = between(1, 100, 3)
    escalate_s: float = between(0, 86_400, 1800.0)
    worse_fraction: float = between(0, 10, 0.2)
    fold_routine: bool = False
    urgent_volume_fraction: float = between(0, 0.95, 0.4)
    time_zone: str = "UTC"
    hauled: bool = True
    damage: bool = True
    min_rope_clearance_m: float = between(0, 10, 0.0)
    max_restarts: int = between(0, 50, 2)

    def __post_init__(self) -> None:
        if self.heartbeat_utc and not re.fullmatch(_TIME_OF_DAY, self.heartbeat_utc):
            raise KeyProblem(
                ("heartbeat_utc",),
                f'= "{self.heartbeat_utc}" is not allowed. It must be a time such as "07:00"',
            )
        if self.fold_routine and not self.heartbeat_utc:
            raise KeyProblem(
                ("fold_routine",),
                'needs a daily message to fold them into. Add one, as heartbeat_utc = "07:00"',
            )
        if 0 < self.repeat_s < MIN_REPEAT_S:
            raise KeyProblem(
                ("repeat_s",),
                f"= {self.repeat_s:g} is not allowed. It is in seconds, and must be 0 or at least "
                f"{MIN_REPEAT_S}",
            )
        if (
            self.zone is UTC
            and self.time_zone.upper() != "UTC"
            and (known := available_timezones())
        ):
            raise KeyProblem(
                ("time_zone",),
                f'= "{self.time_zone}" is not a zone. {_hint(self.time_zone, known)}',
            )

    @property
    def zone(self) -> tzinfo:
        """The time zone for messages. It is UTC on a computer that has no list of zones."""
        try:
            return UTC if self.time_zone.upper() == "UTC" else ZoneInfo(self.time_zone)
        except (KeyError, ValueError, OSError):
            return UTC

    @property
    def heartbeat_s(self) -> int | None:
        """When the daily message is due, in seconds after midnight UTC."""
        if not self.heartbeat_utc:
            return None
        hours, minutes = self.heartbeat_utc.split(":")
        return 3600 * int(hours) + 60 * int(minutes)


def _hint(name: str, zones: set[str]) -> str:
    by_name = {part.lower(): one for one in sorted(zones) for part in (one.split("/")[-1], one)}
    close = difflib.get_close_matches(name.lower(), by_name, n=1, cutoff=0.8)
    return f'Did you mean "{by_name[close[0]]}"?' if close else 'Name one such as "Europe/Oslo"'
