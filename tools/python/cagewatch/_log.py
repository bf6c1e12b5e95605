"""A log's tables, shapes and forecast, as pandas, numpy and xarray objects."""

import itertools
import tempfile
from collections.abc import Iterable, Sequence
from datetime import UTC, date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from cagewatch._flags import FilePath
from cagewatch._packages import own_packages
from edge.arrays import Floats
from edge.errors import InputError
from edge.forecast.outlook import read_forecast
from edge.forecast.slots import DAY, MAX_HOURS, MEMORY
from edge.log import queries
from edge.log.reader import LogReader
from edge.log.rows import StateRow
from edge.site import Site
from edge.site.keys import suggestion
from edge.view import forecast as forecast_view
from edge.view.moment import refusing_damage
from edge.view.status import read_status
from tools.reporting import exporting, periods, resampling, shapes
from tools.results.extras import require_data_extra

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Time = str | date | np.datetime64  # A datetime and a pandas Timestamp are both dates.

# Columns that may be empty throughout, and still are not numbers.
_NOT_NUMBERS = frozenset(("reason", "reasons", "text", "note", "clock", "points"))
_BATCH = 100_000


class Log:
    """A live, replayed or pulled log, open for reading. A time with no zone is in UTC."""

    @own_packages()
    def __init__(self, path: FilePath) -> None:
        self.path = Path(path).expanduser()
        self._reader = LogReader(self.path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"cagewatch.Log({str(self.path)!r})"

    def close(self) -> None:
        self._reader.close()

    @own_packages()
    def site(self, at: Time | None = None) -> Site:
        """The site file that was in force at a time, or the latest."""
        site = self._reader.site(queries.END_OF_TIME if at is None else self._moment(at))
        if site is None:
            raise InputError(f"{self.path}: the log is empty.")
        return site

    @own_packages()
    def table(
        self,
        name: str = "state",
        *,
        start: Time | None = None,
        end: Time | None = None,
        last: str | None = None,
        every: str | None = None,
    ) -> "pd.DataFrame":
        """One table, indexed by time in UTC, with the rows and columns of `cagewatch export`.

        A blind state's figures are NaN. `every="10min"` keeps each interval's lowest volume.
        """
        require_data_extra("Log.table", "pandas")
        if name not in exporting.TABLES:
            hint = suggestion(str(name), [*exporting.TABLES])
            raise InputError(f"There is no table {name!r}. {hint}")
        period, every_ms = self._period(start, end, last), _every_ms(every)
        with refusing_damage(self._reader):
            records = exporting.records(self._reader, name, period, every_ms)
            return _frame(exporting.columns(name, every_ms), records)

    @own_packages()
    def shape(self, at: Time | None = None) -> Floats:
        """(rings, 16, 3) m: north, east and depth of the net at a time, or the latest.

        Ring 0 is the collar, and ring 3 is the foot of the wall. Raises `InputError` for a time
        at which the monitor was blind or not running.
        """
        at_ms = queries.last_ms(self._reader, StateRow) if at is None else self._moment(at)
        return shapes.shape_at(self._reader, at_ms or 0, UTC).rings

    @own_packages()
    def status(self, at: Time | None = None) -> dict[str, Any]:
        """What `cagewatch status --json` prints, for a past time or for now."""
        return dict(read_status(self._reader, None if at is None else self._moment(at)))

    @own_packages()
    def forecast(self, at: Time | None = None, hours: float = 24) -> "pd.DataFrame":
        """The rows of `cagewatch forecast --json`. It uses nothing in the log later than `at`.

        `attrs["notes"]` of the frame has the forecast's warnings.
        """
        require_data_extra("Log.forecast", "pandas")
        if not 1 <= hours <= MAX_HOURS:
            raise InputError(f"hours={hours} is not from 1 to {MAX_HOURS}.")
        with refusing_damage(self._reader):
            at_ms = forecast_view.present_ms(self._reader) if at is None else self._moment(at)
            found = read_forecast(self._reader, at_ms, hours, points=True)
        if not found:
            raise InputError(
                f"{self.path}: there is nothing to forecast from. No usable state lies in the "
                f"{MEMORY // DAY} days before that time. {periods.what_it_holds(self._reader, UTC)}"
            )
        rows = list(forecast_view.rows(found))
        frame = _frame([*rows[0]], ([*row.values()] for row in rows))
        frame.attrs["notes"] = list(found.notes)
        return frame

    @own_packages()
    def dataset(
        self,
        *,
        start: Time | None = None,
        end: Time | None = None,
        last: str | None = None,
        every: str | None = None,
    ) -> "xr.Dataset":
        """What `cagewatch export -o pen.nc` writes, in memory. Its times are in UTC."""
        require_data_extra("Log.dataset", "netCDF4", "xarray")
        import xarray as xr

        from tools.reporting.netcdf import write_netcdf

        period, every_ms = self._period(start, end, last), _every_ms(every)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "log.nc"
            with refusing_damage(self._reader):
                write_netcdf(path, self._reader, period, every_ms)
            return xr.load_dataset(path, engine="netcdf4")

    def _moment(self, at: Time) -> int:
        return periods.moment_in(self._reader, "at", str(at), UTC)

    def _period(self, start: Time | None, end: Time | None, last: str | None) -> periods.Period:
        first, final = (None if one is None else str(one) for one in (start, end))
        return periods.choose_period(self._reader, first, final, last, UTC)


def open_log(path: FilePath) -> Log:
    """Opens a log for reading, even while a monitor writes to it. Close it, or use `with`."""
    return Log(path)


def _every_ms(every: str | None) -> int | None:
    return None if every is None else resampling.interval_ms("every", str(every))


def _frame(names: list[str], records: Iterable[Sequence[object]]) -> "pd.DataFrame":
    """It is built in batches, because records take far more memory than a frame does."""
    import pandas as pd

    def converted(batch: list[Sequence[object]]) -> pd.DataFrame:
        frame = pd.DataFrame(batch, columns=names)
        for name in names:
            if name in ("time", "logged_at"):
                frame[name] = pd.to_datetime(frame[name], format="ISO8601", utc=True)
            elif name == "direction_known":
                frame[name] = frame[name].astype("boolean")
            elif name not in _NOT_NUMBERS and frame[name].isna().all():
                frame[name] = frame[name].astype(float)
        return frame

    left = iter(records)
    batches = iter(lambda: list(itertools.islice(left, _BATCH)), [])
    frames = [converted(one) for one in batches] or [converted([])]
    return pd.concat(frames).set_index("time").sort_index(kind="stable")
