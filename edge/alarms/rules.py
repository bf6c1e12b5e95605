"""What counts as trouble: a rule for each kind of alarm in `edge.alarms.kinds`."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from edge.alarms import limits
from edge.alarms.limits import Figures, RuleResult, Verdict
from edge.log.sentences import LOWERED
from edge.site import Site
from edge.site.keys import stretched
from edge.site.sinkers import Hanging
from edge.state import Haul, State
from edge.times import duration

__all__ = ["Disk", "Facts", "Rule", "RuleResult", "Verdict", "lift_words"]

# A silent sensor is back when its gaps stay under this share of the limit, or are its usual ones.
BACK_SHARE = 0.25
# After a start the estimator takes some readings to see that the net is still up.
SEEING_A_LIFT_S = 300.0
# Starts after a crash or a power cut are counted over six hours. An hour with none ends the alarm.
RESTARTS_COUNT_S, RESTARTS_OVER_S = 6 * 3600.0, 3600.0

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
    standing: Collection[str] = ()  # the names of the active alarms
    depths_m: Mapping[str, float] = field(default_factory=dict)  # each locator's last measured
    excused: bool = False  # work has been announced, or is only just over
    # The next two include the time for which earlier runs heard nothing.
    silent_s: Mapping[str, float] = field(default_factory=dict)  # by locator
    blind_s: float | None = None
    unclean_starts_s: Sequence[float] = ()  # how long ago each was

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
    """A restart forgets the measured depths, so the alarm waits for every sensor that is due."""
    state = facts.state
    awaited = "seabed" in facts.standing and any(
        name not in facts.depths_m and silent_s < state.usual_silence_s.get(name, 0.0)
        for name, silent_s in state.silent_s.items()
    )
    for result in limits.seabed(facts.net):
        yield replace(result, verdict="unknown") if awaited and result.verdict == "good" else result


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
        trouble = f"{limits.UNANNOUNCED_LIFT}: {lift_words(haul)}"
        if not haul.tube_m and facts.site.cage.centre_weight_kg:
            trouble += ". A lost centre weight can look the same"
        yield RuleResult("hauled", "between" if facts.excused else "bad", trouble)
    elif "hauled" in facts.standing and facts.running_s < (
        SEEING_A_LIFT_S + facts.state.usual_blind_s
    ):
        yield RuleResult("hauled", "unknown")
    else:
        yield _quiet("hauled", "good", LOWERED)


def damage(facts: Facts) -> Iterator[RuleResult]:
    """The estimator has already waited for each sign of damage to last, and wrote its message."""
    if not facts.site.alarms.damage:
        return
    signs = {one.name: one.message.rstrip(".") for one in facts.state.estimate.damage}
    for name, message in signs.items():
        yield RuleResult(name, "bad", message)
    for name in facts.standing:
        kind, _, part = name.partition(":")
        known = part in _MENDED or any(one.id == part for one in facts.site.locators)
        if kind == "damage" and known and name not in signs:
            relief = _MENDED.get(part, f"Sensor {part} is in its place again")
            state = facts.state
            unseen = state.quality == "blind" or part in state.frozen or _is_silent(facts, part)
            yield RuleResult(name, "unknown" if unseen else "good", relief=relief)


def silent(facts: Facts) -> Iterator[RuleResult]:
    settings, state = facts.site.alarms, facts.state
    if not (limit_s := settings.max_silent_s):
        return
    for locator, age in (facts.silent_s or state.silent_s).items():
        verdict: Verdict = "between"
        if state.quality == "blind" and settings.max_blind_s:
            verdict = "unknown"  # The blind alarm covers them all.
        elif age > limit_s and _is_silent(facts, locator):
            # A dead receiver silences slow tags one by one, before the monitor is blind.
            none_heard = settings.max_blind_s and (state.data_age_s or 0.0) > age / 2
            verdict = "unknown" if none_heard else "bad"
        elif age <= BACK_SHARE * limit_s or age <= state.usual_silence_s.get(locator, 0.0):
            verdict = "good" if age < facts.running_s else "unknown"  # not yet heard in this run
        if verdict == "bad":
            trouble = f"Sensor {locator} has been silent for {duration(age)}"
            yield RuleResult(f"silent:{locator}", verdict, trouble)
        else:
            yield _not_silent(locator, verdict)


def frozen(facts: Facts) -> Iterator[RuleResult]:
    """It has the usual hold time: in a sudden gale, a tag looks frozen until its next reading."""
    state = facts.state
    # The blind alarm covers them all.
    covered = state.quality == "blind" and facts.site.alarms.max_blind_s
    for sensor in state.frozen:
        trouble = f"Sensor {sensor} is frozen: it repeats one reading, which is not used"
        yield RuleResult(f"frozen:{sensor}", "unknown" if covered else "bad", trouble)
    for name in facts.standing:
        kind, _, sensor = name.partition(":")
        if kind == "frozen" and sensor not in state.frozen:
            relief = f"Sensor {sensor} is no longer frozen"
            yield RuleResult(name, "unknown" if covered else "good", relief=relief)


def blind(facts: Facts) -> Iterator[RuleResult]:
    state, limit = facts.state, facts.site.alarms.max_blind_s
    if not limit:
        return
    if state.quality != "blind":
        yield _quiet("blind", "good", "The net is being measured again")
        return
    starting = state.data_age_s is None and not state.failure
    age = state.data_age_s
    if age is None:
        age = facts.running_s if facts.blind_s is None else facts.blind_s
    cause = state.failure or f"no usable reading for {duration(age)}"
    all_frozen = state.frozen and state.silent_s.keys() <= set(state.frozen)
    if all_frozen and not state.failure:
        cause = "every sensor is frozen, and repeats one reading. Restart the receiver"
    elif state.frozen and not state.failure:
        cause += f". Frozen sensors: {', '.join(state.frozen)}"
    verdict: Verdict = "unknown" if starting else "between"
    if state.failure or all_frozen or age > stretched(limit, state.usual_blind_s):
        verdict = "bad"
    yield RuleResult("blind", verdict, f"The net is not being measured: {cause}")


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


def restarts(facts: Facts) -> Iterator[RuleResult]:
    if not (limit := facts.site.alarms.max_restarts):
        return
    ages = [age for age in facts.unclean_starts_s if age < RESTARTS_COUNT_S]
    if not ages or min(ages) >= RESTARTS_OVER_S:
        yield _quiet("restarts", "good", "The box has run for an hour without restarting")
    else:
        trouble = (
            f"The box keeps restarting: {len(ages)} times in {duration(max(ages))}, "
            "with no clean stop. Check its power supply"
        )
        yield RuleResult("restarts", "bad" if len(ages) > limit else "between", trouble)


Rule = Callable[[Facts], Iterator[RuleResult]]


def lift_words(haul: Haul) -> str:
    """Such as `the foot of the wall is up 6.5 m`."""
    parts = {"the foot of the wall": haul.tube_m, "the cone": haul.cone_m}
    least = min(0.5, max(parts.values()))
    return " and ".join(f"{part} is up {m:.1f} m" for part, m in parts.items() if m >= least)


@lru_cache(maxsize=256)
def _quiet(name: str, verdict: Verdict, relief: str) -> RuleResult:
    """A replay makes millions of these, and only a few are different."""
    return RuleResult(name, verdict, relief=relief)


@lru_cache(maxsize=1024)
def _not_silent(locator: str, verdict: Verdict) -> RuleResult:
    return RuleResult(f"silent:{locator}", verdict, relief=f"Sensor {locator} is heard again")


def _is_silent(facts: Facts, locator: str) -> bool:
    limit, state = facts.site.alarms.max_silent_s, facts.state
    usual = state.usual_silence_s.get(locator, 0.0)
    return bool(limit) and _silence_s(facts, locator) > stretched(limit, usual)


def _silence_s(facts: Facts, locator: str) -> float:
    return (facts.silent_s or facts.state.silent_s).get(locator, 0.0)
