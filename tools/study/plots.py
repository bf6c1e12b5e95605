"""A study's pictures."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from tools.results.plotting import figure
from tools.study.advice import Advice
from tools.study.factors import as_text
from tools.study.ranking import Ranking
from tools.study.store import Row, Study, solved

MAX_DOTS = 3000
_LABELS = {"volume_fraction": "volume, part of that in still water", "drag_n": "drag, N"}


def draw_sweep(path: Path, study: Study, rows: list[Row]) -> None:
    """Volume and drag against each factor: every case, and the mean at each level."""
    good, count = solved(rows), len(study.factors)
    dots = np.random.default_rng(0).permutation(len(good))[:MAX_DOTS]
    with figure(path, 2 + 3 * count, 6.5) as made:
        made.suptitle(f"{len(good):,} simulated cases; {len(rows) - len(good):,} failed")
        grid = made.subplots(2, count, sharey="row", sharex="col", squeeze=False)
        for line, (output, label) in zip(grid, _LABELS.items(), strict=True):
            y = np.array([row[output] for row in good])
            for axes, factor in zip(line, study.factors, strict=True):
                x = np.array([row[factor.name] for row in good])
                x = x if factor.is_numeric else np.array([as_text(one) for one in x.tolist()])
                levels = np.unique(x)
                axes.plot(x[dots], y[dots], ".", color="0.7", label="a case")
                means = [y[x == level].mean() for level in levels]
                axes.plot(levels, means, "o-" if factor.is_numeric else "o", label="their mean")
                axes.set(xlabel=factor.name, ylabel=label)
                axes.label_outer()
        grid[0, 0].legend()


def draw_effects(path: Path, rankings: Mapping[str, Ranking]) -> None:
    """Each factor's partial effect, as in Dong et al.'s Figures 13 and 14."""
    count = max(len(ranking.effects) for ranking in rankings.values())
    with figure(path, 2 + 3 * count, 0.5 + 3 * len(rankings)) as made:
        made.suptitle("Each factor's effect about the mean, in simulated cases")
        grid = made.subplots(len(rankings), count, sharey="row", squeeze=False)
        for line, (output, ranking) in zip(grid, rankings.items(), strict=True):
            line[0].set(ylabel=_LABELS.get(output, output))
            for axes, effect in zip(line, ranking.effects, strict=False):
                words = isinstance(effect.levels[0], str | bool)
                levels = [as_text(one) for one in effect.levels] if words else effect.levels
                axes.plot(levels, effect.partial, "o" if words else "o-")
                axes.set(xlabel=effect.factor, title=f"{effect.share:.0%} of the variance")


def draw_advice(path: Path, advice: Advice, limit: float) -> None:
    """What each weight gains, and what it costs."""
    weights = [option.weight for option in advice.options]
    columns = {
        f"hours under {100 * limit:g}%": "hours_under",
        "least volume, part of that in still water": "least_volume_fraction",
        "peak drag, N": "peak_drag_n",
    }
    with figure(path, 11, 4) as made:
        made.suptitle("Simulated in the log's currents")
        for axes, (label, name) in zip(made.subplots(1, 3), columns.items(), strict=True):
            axes.plot(weights, [getattr(option, name) for option in advice.options], "o-")
            axes.plot(advice.present.weight, getattr(advice.present, name), "ks", label="now")
            if advice.least:
                axes.axvline(advice.least.weight, color="tab:green", label="least weight")
            axes.set(xlabel=advice.weight_key, ylabel=label)
        axes.legend()
