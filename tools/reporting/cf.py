"""What each variable of the NetCDF file is, in the terms of the CF conventions."""

from typing import NamedTuple

CONVENTIONS = "CF-1.8"
TIME_UNITS = "seconds since 1970-01-01 00:00:00"
COMMENT = (
    "Positions are north, east and depth from the collar's centre at the surface. "
    "Only the fix_ variables are measured. The others are estimated from a model of the net. "
    "Estimates are missing while quality is blind. Where direction_known is no, the current's "
    "direction and the net's sideways positions are guesses."
)


class Variable(NamedTuple):
    """One column of a table. A column with `flags` is stored as an index into them."""

    name: str
    column: str
    long_name: str
    units: str | None = None
    standard_name: str | None = None
    deviation: str | None = None  # the variable that holds its standard deviation
    flags: dict[object, str] | None = None  # the meaning of each value in the column


class Group(NamedTuple):
    """The variables that come from one table of the log."""

    table: str
    is_detail: bool  # whether it is logged every minute, and not at every step
    variables: tuple[Variable, ...]
    key: Variable | None = None  # tells apart the rows of one time
    dimension: str = ""  # the key's


def _same(name: str, long_name: str, units: str, deviation: str | None = None) -> Variable:
    return Variable(name, name, long_name, units, deviation=deviation)


def _flag(name: str, long_name: str, *meanings: str) -> Variable:
    return Variable(name, name, long_name, flags={one: one for one in meanings})


def _places(table: str, what: str, deviation: str | None = None) -> tuple[Variable, ...]:
    return tuple(
        Variable(f"{table}_{column}", column, f"{long_name} of {what}", "m", deviation=deviation)
        for column, long_name in (
            ("north_m", "northward position"),
            ("east_m", "eastward position"),
            ("depth_m", "depth"),
        )
    )


def _sensor_places(table: str, what: str) -> tuple[Variable, ...]:
    sd = Variable(f"{table}_sd_m", "sd_m", f"standard deviation of the position of {what}", "m")
    return (*_places(table, what, sd.name), sd)


def _velocity(way: str) -> Variable:
    name, standard = f"{way}_m_s", f"{way}ward_sea_water_velocity"
    return Variable(name, name, f"estimated {way}ward current", "m s-1", standard, "sd_m_s")


_STATE = (
    _same("volume_m3", "volume inside the net", "m3"),
    _same("volume_fraction", "volume over the volume in still water", "1", "volume_fraction_sd"),
    _same("volume_fraction_sd", "standard deviation of the volume fraction", "1"),
    _same("density_kg_m3", "stocking density", "kg m-3", "density_sd_kg_m3"),
    _same("density_sd_kg_m3", "standard deviation of the density, from the volume's", "kg m-3"),
    _same("drag_n", "horizontal load of the water on the net", "N"),
    _same("drag_factor", "loads over those of the net in the site file", "1"),
    _same("max_depth_m", "depth of the deepest point of the net", "m"),
    _same("wall_north_m_s", "mean northward current over the depth of the wall", "m s-1"),
    _same("wall_east_m_s", "mean eastward current over the depth of the wall", "m s-1"),
    _same("data_age_s", "age of the newest usable reading", "s"),
    _same("mean_volume_fraction", "mean volume fraction of the interval", "1"),
    _same("measured_fraction", "share of the interval that was measured", "1"),
    _flag("quality", "quality of the estimate", "good", "degraded", "blind"),
    _flag("origin", "source of the readings", "live", "replay", "simulated"),
    _flag("clock", "state of the clock", "set", "adjusting", "unverified"),
    Variable(
        "direction_known",
        "direction_known",
        "whether the sensors show the direction of the current",
        flags={0: "no", 1: "yes"},
    ),
)

SHAPE = _places("shape", "a node of the net")
GROUPS = (
    Group("state", False, _STATE),
    Group(
        "fix",
        False,
        _sensor_places("fix", "a sensor, as measured"),
        Variable("locator", "locator", "id of the sensor"),
        "sensor",
    ),
    Group(
        "current",
        True,
        (
            _velocity("north"),
            _velocity("east"),
            _same("sd_m_s", "standard deviation of the current", "m s-1"),
        ),
        Variable("depth_m", "depth_m", "depth of the current's layer", "m", "depth"),
        "depth_m",
    ),
    Group(
        "net_point",
        True,
        _sensor_places("net_point", "a point on the net, as modelled"),
        Variable("id", "id", "id of the sensor or watch point"),
        "point",
    ),
)
