"""A period of a log as one NetCDF file that follows the CF conventions.

The log is read and written a day at a time, so memory does not grow with the period.
"""

import time
from collections.abc import Iterator
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from edge.arrays import Floats
from edge.errors import CagewatchError, InputError
from edge.log import queries
from edge.log.packing import SHAPE_AROUND, SHAPE_ROWS, unpack_shape
from edge.log.reader import LogReader
from edge.log.rows import RunRow, StateRow
from edge.times import DAY_S, iso
from edge.view.moment import site_of
from edge.view.words import printable
from tools.reporting import cf, exporting
from tools.reporting.periods import Period, what_it_holds
from tools.results.files import replacing

_CHUNK = 1024  # times
_NO_FLAG = -1
_MAX_KEYS = 1000  # sensors, points or layers, over all of a period's site files


def write_netcdf(path: Path, reader: LogReader, period: Period, every_ms: int | None = None) -> int:
    """Returns the number of states. The file appears whole or not at all."""
    runs = queries.in_force(reader, RunRow, period.start_ms, period.end_ms)
    if not runs or queries.first_ms(reader, StateRow, period.start_ms, period.end_ms) is None:
        holds = what_it_holds(reader, period.zone)
        raise InputError(f"{reader.path}: there is no state in this period. {holds}")
    try:
        with replacing(path) as draft, netCDF4.Dataset(draft, "w") as file:
            writer = _Writer(file, reader, runs, period, every_ms)
            for part in _parts(reader, period, every_ms):
                writer.append(part)
            return len(file.dimensions["time"])
    except RuntimeError as error:  # The library reports a full disk in this way.
        raise CagewatchError(f"{path}: cannot be written: {error}. Is the disk full?") from None


def _parts(reader: LogReader, period: Period, every_ms: int | None) -> Iterator[Period]:
    """Periods of about a day that have states, and that split no interval."""
    step = every_ms or 1
    length, start = step * max(1, 1000 * DAY_S // step), period.start_ms
    while (first := queries.first_ms(reader, StateRow, start, period.end_ms)) is not None:
        end = min(period.end_ms, first - first % length + length)
        yield Period(start, end)
        start = end


class _Writer:
    def __init__(
        self, file: Any, reader: LogReader, runs: list[RunRow], period: Period, every_ms: int | None
    ) -> None:
        self._file, self._reader, self._every_ms = file, reader, every_ms
        self._detail_axis = "time" if every_ms else "detail_time"
        self._describe(runs[-1])
        self._define_times()
        self._keys: dict[str, dict[object, int]] = {}
        self._groups = [one for one in cf.GROUPS if self._define_group(one, period)]
        self._rings = max(len(unpack_shape(run.still_shape)) for run in runs)
        self._define_shape()

    def append(self, part: Period) -> None:
        tables = [*(group.table for group in self._groups), "shape"]
        found = {
            table: list(exporting.raw_records(self._reader, table, part, self._every_ms))
            for table in tables
        }
        # CF wants times that only increase. After a restart, the log may have one time twice.
        times = {"time": sorted({record[0] for record in found["state"]})}
        if not self._every_ms:
            details = ["shape", *(group.table for group in self._groups if group.is_detail)]
            times["detail_time"] = sorted({one[0] for table in details for one in found[table]})
        spans = {axis: self._append_times(axis, ms) for axis, ms in times.items()}
        places = {axis: {one: k for k, one in enumerate(ms)} for axis, ms in times.items()}
        for group in self._groups:
            if places[axis := self._axis(group)]:
                self._append_group(group, found[group.table], places[axis], spans[axis])
        if places[axis := self._detail_axis]:
            self._append_shapes(found["shape"], places[axis], spans[axis])

    def _axis(self, group: cf.Group) -> str:
        return self._detail_axis if group.is_detail else "time"

    def _describe(self, run: RunRow) -> None:
        program = f"cagewatch {version('cagewatch')}"
        self._file.setncatts(
            {
                "Conventions": cf.CONVENTIONS,
                "title": f"The net of {printable(site_of(run).place.name)}",
                "source": f"{program}: a model of the net, fitted to sensors on it",
                "history": f"{iso(time.time())} exported by {program}",
                "comment": cf.COMMENT,
            }
        )
        # The whole site file would publish the crew's telephone numbers.
        for key, value in asdict(site_of(run).cage).items():
            if isinstance(value, str | int | float):
                self._file.setncattr(
                    f"cage_{key}", value if isinstance(value, str) else float(value)
                )

    def _define_times(self) -> None:
        meanings = {"time": "time of the state", "detail_time": "time of the shape and the current"}
        if self._every_ms:
            meanings = {"time": "start of the interval"}
        for axis, long_name in meanings.items():
            self._file.createDimension(axis, None)
            made = self._file.createVariable(axis, "f8", (axis,), chunksizes=(_CHUNK,))
            made.setncatts({"standard_name": "time", "long_name": long_name, "axis": "T"})
            made.setncatts({"units": cf.TIME_UNITS, "calendar": "standard"})
        if self._every_ms:
            self._file["time"].bounds = "time_bounds"
            self._file.createDimension("bound", 2)
            self._file.createVariable("time_bounds", "f8", ("time", "bound"))
            self._file.comment += " Each interval has the values at its lowest volume."

    def _define_group(self, group: cf.Group, period: Period) -> bool:
        """False for a table that has no rows in the period."""
        dimensions, labels = [self._axis(group)], None
        if key := group.key:
            sql = f"select distinct {key.column} from {group.table}_row where ms >= ? and ms < ?"
            keys = sorted(one for (one,) in self._reader.query(sql, period.start_ms, period.end_ms))
            if not keys:
                return False
            if len(keys) > _MAX_KEYS:
                raise InputError(
                    f"{self._reader.path}: the {group.table} table has {len(keys):,} values of "
                    f"{key.column}, and the limit is {_MAX_KEYS:,}. Export a shorter period."
                )
            self._keys[group.table] = {one: index for index, one in enumerate(keys)}
            self._define_key(group.dimension, key, keys)
            labels = key.name if key.name != group.dimension else None
            # CF puts time before depth, and any other dimension before time.
            dimensions.insert(0 if labels else 1, group.dimension)
        columns = exporting.raw_columns(group.table, self._every_ms)
        for variable in group.variables:
            if variable.column in columns:
                self._define(variable, dimensions, "f8", labels)
        if self._every_ms and group.table == "state":
            for name, method in (("volume_fraction", "minimum"), ("mean_volume_fraction", "mean")):
                self._file[name].cell_methods = f"time: {method}"
        return True

    def _define_key(self, dimension: str, key: cf.Variable, values: list[Any]) -> None:
        self._file.createDimension(dimension, len(values))
        is_depth = key.standard_name == "depth"
        made = self._file.createVariable(key.name, "f8" if is_depth else str, (dimension,))
        made.setncatts(_attributes(key) | ({"positive": "down", "axis": "Z"} if is_depth else {}))
        made[:] = np.array(values, float if is_depth else object)

    def _define_shape(self) -> None:
        for name, size, meaning in (
            ("ring", self._rings, f"ring, from the collar down. {SHAPE_ROWS} is the wall's foot"),
            ("node", SHAPE_AROUND, "node of a ring, clockwise from above"),
        ):
            self._file.createDimension(name, size)
            made = self._file.createVariable(name, "i2", (name,))
            made.setncatts({"long_name": meaning, "units": "1"})
            made[:] = np.arange(size)
        for variable in cf.SHAPE:
            self._define(variable, ["ring", "node", self._detail_axis], "f4")

    def _define(
        self, variable: cf.Variable, dimensions: list[str], kind: str, labels: str | None = None
    ) -> None:
        sizes = (self._file.dimensions[name] for name in dimensions)
        made = self._file.createVariable(
            variable.name,
            "i1" if variable.flags else kind,
            dimensions,
            compression="zlib",
            chunksizes=[_CHUNK if one.isunlimited() else len(one) for one in sizes],
            fill_value=_NO_FLAG if variable.flags else np.nan,
        )
        made.set_var_chunk_cache(size=2**20)  # The default would keep megabytes for each variable.
        made.setncatts(_attributes(variable) | ({"coordinates": labels} if labels else {}))

    def _append_times(self, axis: str, ms: list[int]) -> slice:
        start, seconds = len(self._file.dimensions[axis]), np.array(ms) / 1000
        span = slice(start, start + len(ms))
        if ms:
            self._file[axis][span] = seconds
        if ms and self._every_ms:
            self._file["time_bounds"][span] = seconds[:, None] + [0, self._every_ms / 1000]
        return span

    def _append_group(
        self, group: cf.Group, records: list[exporting.Record], places: dict[int, int], span: slice
    ) -> None:
        names = exporting.raw_columns(group.table, self._every_ms)
        records = [record for record in records if record[0] in places]
        columns = {name: [record[k] for record in records] for k, name in enumerate(names)}
        keys = self._keys.get(group.table, {})
        times = [places[ms] for ms in columns["time"]]
        rows = [keys[one] for one in columns[group.key.column]] if group.key else [0] * len(times)
        for variable in group.variables:
            if variable.column not in columns:
                continue
            block = np.full((len(keys) or 1, len(places)), np.nan)
            block[rows, times] = _numbers(variable, columns[variable.column])
            if variable.flags:
                block = np.nan_to_num(block, nan=_NO_FLAG).astype("i1")
            made = self._file[variable.name]
            if not group.key:
                made[span] = block[0]
            elif made.dimensions[0] == group.dimension:
                made[:, span] = block
            else:
                made[span] = block.T

    def _append_shapes(
        self, records: list[exporting.Record], places: dict[int, int], span: slice
    ) -> None:
        """A net with no bottom has fewer rings. In a file that has both, its last are missing."""
        block = np.full((self._rings, SHAPE_AROUND, len(places), 3), np.nan, "f4")
        for ms, packed in {record[0]: record[1] for record in records}.items():
            rings = unpack_shape(packed)
            block[: len(rings), :, places[ms]] = rings
        for axis, variable in enumerate(cf.SHAPE):
            self._file[variable.name][:, :, span] = block[..., axis]


def _attributes(variable: cf.Variable) -> dict[str, object]:
    found: dict[str, object] = {
        "long_name": variable.long_name,
        "standard_name": variable.standard_name,
        "units": variable.units,
        "ancillary_variables": variable.deviation,
    }
    if variable.flags:
        found["flag_values"] = np.arange(len(variable.flags), dtype="i1")
        found["flag_meanings"] = " ".join(variable.flags.values())
    return {name: value for name, value in found.items() if value is not None}


def _numbers(variable: cf.Variable, values: list[Any]) -> Floats:
    """None, and a flag that is not known, become NaN."""
    if variable.flags:
        values = list(map({one: k for k, one in enumerate(variable.flags)}.get, values))
    return np.array(values, float)
