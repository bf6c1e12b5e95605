"""The submersible cage of Wen et al. 2023, in their sea. Its site file is `wen.toml`."""

from importlib.resources import files

from edge.net.current import Current
from edge.site import Site, parse_site
from tools.scenarios.moored import MooredResult
from tools.scenarios.scenario import Scenario
from tools.scenarios.sea_state import SeaState
from tools.scenarios.submergence import at_depth

CURRENT = Current.uniform(1.0)
PERIOD_S, DURATION_S, DEEP_M = 10.0, 300.0, 20.0
MEASURED_WAVES = 3


def wen_text() -> str:
    return files("tools.validation").joinpath("wen.toml").read_text("utf-8")


def wen_site() -> Site:
    return parse_site(wen_text())


def wen_force_kn(
    site: Site,
    depth_m: float,
    height_m: float,
    duration_s: float = DURATION_S,
    step_s: float | None = None,
) -> tuple[float, float]:
    """The level pull on the mooring in the last waves: its mean, and peak to trough."""
    sea = SeaState(height_m, PERIOD_S, regular=True, duration=duration_s, step=step_s)
    result = MooredResult.of(Scenario(at_depth(site, depth_m), CURRENT, sea), lambda _: None)
    assert result.series
    force = result.load_n[result.series.time_s > duration_s - MEASURED_WAVES * PERIOD_S] / 1000
    return float(force.mean()), float(force.max() - force.min())
