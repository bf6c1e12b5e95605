"""The latest figures for Prometheus. A blind or an old figure is left out."""

from collections.abc import Callable, Iterator

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from edge.view.moment import NetSnapshot, origin
from tools.web.pens import FarmNow, PenNow

_QUALITIES = ("good", "degraded", "blind")

# Prometheus weighs in grams. A gram per litre is a kilogram per cubic metre.
_OF_THE_NET: dict[str, tuple[str, Callable[[NetSnapshot], float | None]]] = {
    "volume_ratio": (
        "The net's estimated volume, over its volume in still water.",
        lambda net: net.state.volume_fraction,
    ),
    "volume_stddev_ratio": (
        "The standard deviation of that ratio.",
        lambda net: net.state.volume_fraction_sd,
    ),
    "volume_limit_ratio": (
        "The ratio under which the volume raises an alarm.",
        lambda net: net.site.alarms.min_volume_fraction or None,
    ),
    "volume_cubic_meters": ("The net's estimated volume.", lambda net: net.state.volume_m3),
    "density_grams_per_liter": (
        "The stocking density. It is the same number in kg/m3.",
        lambda net: net.density.kg_m3 if net.density else None,
    ),
    "density_stddev_grams_per_liter": (
        "The density's standard deviation, from the volume's alone.",
        lambda net: net.density.sd_kg_m3 if net.density else None,
    ),
    "density_limit_grams_per_liter": (
        "The density over which an alarm is raised.",
        lambda net: net.density.limit_kg_m3 if net.density else None,
    ),
    "biomass_grams": (
        "The biomass that the farm has stated.",
        lambda net: 1000 * net.site.alarms.biomass_kg or None,
    ),
    "depth_meters": ("The depth of the net's deepest point.", lambda net: net.state.max_depth_m),
    "current_meters_per_second": (
        "The estimated current over the wall's depth.",
        lambda net: net.flow.speed_m_s if net.flow else None,
    ),
    "drag_newtons": ("The estimated horizontal drag.", lambda net: net.state.drag_n),
    "drag_factor_ratio": (
        "The net's estimated drag, over a clean net's in the same current.",
        lambda net: net.state.drag_factor,
    ),
    "mooring_load_newtons": ("The estimated mean mooring load.", lambda net: net.mooring_load_n),
}
_OF_THE_PEN: dict[str, tuple[str, Callable[[PenNow], float | None]]] = {
    "measuring": (
        "1 if the net's figures are of the present, and 0 if they are blind or old.",
        lambda pen: pen.current is not None,
    ),
    "state_timestamp_seconds": (
        "The time of the last state in the log, however old it is.",
        lambda pen: pen.present.moment.state.ms / 1000 if pen.present.moment else None,
    ),
    "alarms": (
        "The number of alarms that stand in the log.",
        lambda pen: len(pen.present.alarms) if pen.present.run else None,
    ),
    "work_announced": (
        "1 while the crew's announced work lasts.",
        lambda pen: None if pen.old else pen.present.work is not None,
    ),
}


class FarmCollector(Collector):
    def __init__(self, farm: FarmNow) -> None:
        self._pens = farm.pens

    def collect(self) -> Iterator[GaugeMetricFamily]:
        """Only the families that have a sample."""
        return (family for family in self._families() if family.samples)

    def _families(self) -> Iterator[GaugeMetricFamily]:
        for name, (text, of_net) in _OF_THE_NET.items():
            family = _gauge(name, text)
            for pen in self._pens:
                if pen.current and (value := of_net(pen.current)) is not None:
                    family.add_metric([pen.name], value)
            yield family
        for name, (text, of_pen) in _OF_THE_PEN.items():
            family = _gauge(name, text)
            for pen in self._pens:
                if (value := of_pen(pen)) is not None:
                    family.add_metric([pen.name], value)
            yield family
        info = _gauge(
            "pen_info", "The pen's site, and where its readings are from.", "site", "origin"
        )
        quality = _gauge("quality", "1 for the present quality of the estimate.", "quality")
        alarms = _gauge("alarm_active", "1 for each alarm that stands in the log.", "alarm")
        for pen in self._pens:
            present = pen.present
            if present.run and present.site:
                info.add_metric([pen.name, present.site.place.name, origin(present.run)], 1)
            if present.moment and not pen.old:
                for one in _QUALITIES:
                    quality.add_metric([pen.name, one], one == present.moment.state.quality)
            for alarm in present.alarms:
                alarms.add_metric([pen.name, alarm.name], 1)
        yield from (info, quality, alarms)


def _gauge(name: str, text: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"cagewatch_{name}", text, labels=["pen", *labels])
