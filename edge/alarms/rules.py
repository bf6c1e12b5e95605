"""What counts as trouble. To add an alarm, write one function and put it in `RULES`."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from edge.site import Site
from edge.site.keys import stretched
from edge.site.sinkers import Hanging
from edge.state import Haul, State
from edge.times import duration
from edge.view import limits
from edge.view.limits import Figures, RuleResult, Verdict

__all__ = ["NET_RULES", "RULES", "Disk", "Facts", "RuleResult", "Verdict", "lift_words"]

# A locator is back when its silences stay under this share of the limit, or are its usual ones.
BACK_SHARE = 0.25
# After a start the estimator takes some readings to see that the net is still up.
SEEING_A_LIFT_S = 300.0

_MENDED = {
    "weight": "The net hangs as if it had its weights again",
    "tube": "The sinker tube hangs level again",
    "shape": "The net's shape is explained again",
}


@dataclass(frozen=True)
class Disk:
    """The log's disk. `problem` says why rows are not reaching it."""

    free_mb: float | None = None
    problem: str | None = None


@dataclass(frozen=True)
class Facts:
    """All that a rule may look at."""

    site: Site
    state: State
    still_depth_m: float  # of the net's deepest point below the surface, in still water
    running_s: float  # since the first state of this run
    disk: Disk
    standing: Collection[str] = ()  # the alarms' names
    depths_m: Mapping[str, float] = field(default_factory=dict)  # each locator's last measured
    excused: bool = False  # work has been announced, or is only just over

    @cached_property
    def net(self) -> Figures:
        state, estimate = self.state, self.state.estimate
        sd = estimate.volume_fraction_sd
        unexplained = any(one.name == "damage:shape" for one in estimate.damage)
        return Figures(
            self.site,
            state.quality == "blind",
            estimate.volume_m3,
            estimate.volume_fraction,
            sd or 0.0,
            estimate.max_depth_m,
            self.still_depth_m,
            state.mooring_load_n,
            self.depths_m,
            unexplained or (sd is None and estimate.doubt is not None),
        )


def volume(facts: Facts) -> Iterator[RuleResult]:
    return limits.volume(facts.net)


def density(facts: Facts) -> Iterator[RuleResult]:
    return limits.density(facts.net)


def lift(facts: Facts) -> Iterator[RuleResult]:
    return limits.lift(facts.net)


def seabed(facts: Facts) -> Iterator[RuleResult]:
    return limits.seabed(facts.net)


def mooring(facts: Facts) -> Iterator[RuleResult]:
    return limits.mooring(facts.net)


def chafing(facts: Facts) -> Iterator[RuleResult]:
    limit, estimate = facts.site.alarms.min_rope_clearance_m, facts.state.estimate
    if not (limit and (hanging := Hanging.of(facts.site.cage))):
        return
    if not estimate.clearance_m:
        yield RuleResult("chafing", "unknown")
        return
    gap, bearing = min((gap, bearing) for bearing, gap in estimate.clearance_m.items())
    rope = f"The sinker rope at {bearing:03.0f}" if estimate.direction_known else "A sinker rope"
    if others := sum(one < limit for one in estimate.clearance_m.values()) - (gap < limit):
        rope += f", with {others} more,"
    yield RuleResult(
        "chafing",
        limits.of_the_net(facts.net, gap, limit, calm=hanging.offset_m),
        f"{rope} may rub the net: modelled {gap:.2f} m from it, and the limit is {limit:g} m",
        f"The sinker ropes are modelled {gap:.2f} m clear of the net again",
    )


def hauled(facts: Facts) -> Iterator[RuleResult]:
    if not facts.site.alarms.hauled:
        return
    if facts.state.quality == "blind":
        yield RuleResult("hauled", "unknown")
    elif haul := facts.state.estimate.haul:
        trouble = f"The net is lifted, with no work announced: {lift_words(haul)}"
        if not haul.tube_m and facts.site.cage.centre_weight_kg:
            trouble += ". A lost centre weight can look the same"
        yield RuleResult("hauled", "between" if facts.excused else "bad", trouble)
    elif "hauled" in facts.standing and facts.running_s < (
        SEEING_A_LIFT_S + facts.state.usual_blind_s
    ):
        yield RuleResult("hauled", "unknown")
    else:
        yield RuleResult("hauled", "good", relief="The net is down again")


def damage(facts: Facts) -> Iterator[RuleResult]:
    """The estimator has already waited for each sign to last, and has worded it."""
    if not facts.site.alarms.damage:
        return
    signs = {one.name: one.message.rstrip(".") for one in facts.state.estimate.damage}
    for name, message in signs.items():
        yield RuleResult(name, "bad", message)
    for name in facts.standing:
        kind, _, part = name.partition(":")
        known = part in _MENDED or any(one.id == part for one in facts.site.locators)
        if kind == "damage" and known and name not in signs:
            relief = _MENDED.get(part, f"Locator {part} is in its place again")
            unseen = facts.state.quality == "blind" or _is_silent(facts, part)
            yield RuleResult(name, "unknown" if unseen else "good", relief=relief)


def silent(facts: Facts) -> Iterator[RuleResult]:
    settings, state = facts.site.alarms, facts.state
    for locator, age in state.silent_s.items() if settings.max_silent_s else ():
        verdict: Verdict = "between"
        back_s = max(BACK_SHARE * settings.max_silent_s, state.usual_silence_s.get(locator, 0.0))
        if state.quality == "blind" and settings.max_blind_s:
            verdict = "unknown"  # The blind alarm speaks for them all.
        elif _is_silent(facts, locator):
            verdict = "bad"
        elif age <= back_s and age < facts.running_s:
            verdict = "good"  # A restart alone does not bring a locator back.
        if verdict == "bad":
            trouble = f"Locator {locator} has been silent for {duration(age)}"
            yield RuleResult(f"silent:{locator}", verdict, trouble)
        else:
            yield _quiet(f"silent:{locator}", verdict, f"Locator {locator} is heard again")


def blind(facts: Facts) -> Iterator[RuleResult]:
    state = facts.state
    if facts.site.alarms.max_blind_s:
        limit = stretched(facts.site.alarms.max_blind_s, state.usual_blind_s)
        age = facts.running_s if state.data_age_s is None else state.data_age_s
        if state.quality != "blind":
            yield _quiet("blind", "good", "The net is being measured again")
        else:
            trouble = f"The net is not being measured: no usable reading for {duration(age)}"
            yield RuleResult("blind", "bad" if age > limit else "between", trouble)


def disk(facts: Facts) -> Iterator[RuleResult]:
    settings, free, problem = facts.site.alarms, facts.disk.free_mb, facts.disk.problem
    if not (limit := settings.min_free_mb):
        return
    if problem:
        yield RuleResult("disk", "bad", f"The log is not being saved: {problem.rstrip('.')}")
    elif free is None:
        yield _quiet("disk", "unknown", "")
    else:
        yield RuleResult(
            "disk",
            limits.above(free, limit, limit * settings.hysteresis),
            f"The disk is nearly full: {free:.0f} MB is free, and the limit is {limit:g}",
            f"The log is being saved, with {free:.0f} MB free",
        )


Rule = Callable[[Facts], Iterator[RuleResult]]
# These look at nothing that can change while the net's shape does not.
NET_RULES: tuple[Rule, ...] = (hauled, damage, volume, density, lift, seabed, chafing, mooring)
RULES: tuple[Rule, ...] = (*NET_RULES, silent, blind, disk)


def lift_words(haul: Haul) -> str:
    """Such as `the foot of the wall is up 6.5 m`."""
    parts = {"the foot of the wall": haul.tube_m, "the cone": haul.cone_m}
    least = min(0.5, max(parts.values()))
    return " and ".join(f"{part} is up {m:.1f} m" for part, m in parts.items() if m >= least)


@lru_cache(maxsize=256)
def _quiet(name: str, verdict: Verdict, relief: str) -> RuleResult:
    """Nearly every finding is one of a few, and a replay makes millions."""
    return RuleResult(name, verdict, relief=relief)


def _is_silent(facts: Facts, locator: str) -> bool:
    limit, state = facts.site.alarms.max_silent_s, facts.state
    usual = state.usual_silence_s.get(locator, 0.0)
    return bool(limit) and state.silent_s.get(locator, 0.0) > stretched(limit, usual)
