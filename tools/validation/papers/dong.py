"""Dong et al. 2020: Table A1, the ratios at 0.5 m/s, and the ranking of the factors.

The tolerances are the paper's own errors against its flume.
"""

from collections.abc import Iterator
from statistics import fmean

import numpy as np

from tools.study.cases import Case, Result
from tools.study.extra import missing
from tools.study.ranking import rank
from tools.study.solving import solve
from tools.validation import dong_table as paper
from tools.validation.checks import Check, near, shown, under
from tools.validation.dong_table import ARRAY_ROWS, HEIGHT_M, SOLIDITY, TABLE, WEIGHT_KG

# Each quantity's name here, and its tolerance in per cent.
QUANTITIES = {"volume_fraction": ("volume", 9.1), "drag_coefficient": ("drag", 13.3)}
# Sections 3.1 to 3.3: two designs, and the second's volume and drag over the first's.
RATIOS = {
    "solidity 0.46 over 0.06": (
        (0.06, HEIGHT_M, WEIGHT_KG), (0.46, HEIGHT_M, WEIGHT_KG), 0.70, 3.77
    ),
    "depth 0.93 over 0.33 m": (
        (SOLIDITY, 0.33, WEIGHT_KG), (SOLIDITY, 0.93, WEIGHT_KG), 0.78, 1.43
    ),
    "weight 726.5 over 226.5 g": (
        (SOLIDITY, HEIGHT_M, 0.2265), (SOLIDITY, HEIGHT_M, 0.7265), 1.22, 1.10
    ),
}  # fmt: skip
# Tables 3 and 4.
F_VALUES = {
    "volume_fraction": {"weight": 10.30, "height": 5.94, "solidity": 3.68},
    "drag_coefficient": {"height": 139.79, "solidity": 40.73, "weight": 16.00},
}


def checks() -> Iterator[Check]:
    results = {law: paper.recompute(*setting) for law, setting in paper.LAWS.items()}
    yield from rows(results["our loads"])
    for law, found in results.items():
        yield from differences(f"dong table, {law}", paper.LAWS[law][1], found)
    yield from scatter()
    for law, (base, _) in paper.LAWS.items():
        yield from ratios(law, base)
    if missing("pygam"):
        note = "not done: the ranking needs the study extra, pipx install --force '.[study]'"
        yield Check("dong ranking", "factors ranked", 3, 0, 0.0, False, note)
        return
    for name in QUANTITIES:
        yield from ranking("the table itself", name, [getattr(row, name) for row in TABLE])
        for law, found in results.items():
            yield from ranking(law, name, [getattr(one, name) for one in found])


def rows(results: list[Result]) -> Iterator[Check]:
    for number, (row, ours) in enumerate(zip(TABLE, results, strict=True), 1):
        for name, quantity in zip(QUANTITIES, ("volume, Cv", "drag, Kn"), strict=True):
            figure, note = getattr(ours, name) or 0, ours.error or "our loads"
            yield shown(f"dong row {number}", quantity, figure, note, getattr(row, name))


def differences(case: str, speed_m_s: float, results: list[Result]) -> Iterator[Check]:
    """The table's two parts disagree with each other, so each part's bias is given too."""
    yield near(case, "rows solved", len(TABLE), sum(not one.error for one in results), 0)
    for name, (word, limit) in QUANTITIES.items():
        found, note = paper.ratios(results, name), f"at {speed_m_s} m/s, which is inferred"
        yield under(case, f"mean {word} difference, %", limit, paper.mean_difference(found), note)
        for part, own in (("1-36", found[:ARRAY_ROWS]), ("37-55", found[ARRAY_ROWS:])):
            yield shown(case, f"{word} over the table's", fmean(own), f"mean of rows {part}")


def scatter() -> Iterator[Check]:
    """How near a smooth law comes to the table, even when it is fitted to the table."""
    factors = np.column_stack([np.ones(len(TABLE)), np.log(TABLE)[:, :3]])
    for name, (word, _) in QUANTITIES.items():
        logs = np.log([getattr(row, name) for row in TABLE])
        found = np.exp(factors @ np.linalg.lstsq(factors, logs, rcond=None)[0] - logs)
        figure, note = paper.mean_difference(found.tolist()), "from a power law fitted to it"
        yield shown("dong table, itself", f"mean {word} difference, %", figure, note)


def ratios(law: str, base: Case) -> Iterator[Check]:
    for case, (first, second, *published) in RATIOS.items():
        one, other = (solve(base, paper.design(*own, 0.5)) for own in (first, second))
        note = one.error or other.error or ""
        names = zip(("volume_fraction", "drag_n"), QUANTITIES.values(), published, strict=True)
        for name, (word, limit), theirs in names:
            ours = 0 if one.error or other.error else getattr(other, name) / getattr(one, name)
            quantity, tolerance = f"{word} ratio at 0.5 m/s", theirs * limit / 100
            yield near(f"dong {case}, {law}", quantity, theirs, ours, tolerance, note)


def ranking(source: str, name: str, values: list[float | None]) -> Iterator[Check]:
    known = [(row, value) for row, value in zip(TABLE, values, strict=True) if value is not None]
    theirs, word = F_VALUES[name], QUANTITIES[name][0]
    factors = {factor: [getattr(row, factor) for row, _ in known] for factor in theirs}
    for place, effect in enumerate(rank(factors, [value for _, value in known]).effects, 1):
        published = list(theirs).index(effect.factor) + 1
        note = f"F = {effect.f_value:.1f}; the paper has {theirs[effect.factor]}"
        quantity = f"{effect.factor}'s rank for {word}"
        yield near(f"dong ranking, {source}", quantity, published, place, 0, note)
