"""`fit` on random cages as farms install, haul and damage them. Every recording is simulated."""

import tempfile
import typing
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click
import numpy as np

from edge.log.reader import LogReader
from edge.times import iso
from tools.benchmarks.estimators import DURATION_S, replay
from tools.benchmarks.scoring import CALIBRATING_S, Truths, read_truth, score
from tools.emulators import installations
from tools.emulators.cases import START
from tools.emulators.installations import LIFT_S, Errors, Event, Installation, installation

RECOVERY_S = 1500
DAMAGE: tuple[Event, ...] = ("weight", "drop", "sunk")
KINDS: dict[str, Callable[[int], Installation]] = {
    "taped": partial(installation, errors=installations.TAPED),
    "farm": partial(installation, errors=installations.FARM),
    "fouled": partial(installation, errors=installations.FOULED),
    "tags": partial(installation, errors=installations.TAGGED, tags=True),
} | {
    event: partial(
        installation, errors=installations.FARM if event in DAMAGE else Errors(), event=event
    )
    for event in typing.get_args(Event)
}
# For these a low figure is the bad one.
SHARES = ("within 2 sd", "good", "good once lowered")


def figures(case: Installation, log: Path, truths: Truths) -> dict[str, float]:
    def between(start_s: float, end_s: float = DURATION_S) -> Truths:
        first, last = iso(START + start_s), iso(START + end_s)
        return {time: one for time, one in truths.items() if first <= time < last}

    if not case.event:
        whole = score(log, truths, CALIBRATING_S)
        return {
            "volume, points": whole.volume_points,
            "watch points, m": whole.watches_m,
            "sd over error": whole.stated_points / whole.volume_points,
            "within 2 sd": whole.covered_throughout,
            "good": whole.good,
            "misfits": whole.misfits,
        }
    with LogReader(log) as reader:
        [(first_ms,)] = reader.query(
            "select min(ms) from alarm_row "
            "where active and (name = 'hauled' or name like 'damage%')"
        )
        good = reader.query("select time, volume_fraction from state where quality = 'good'")
    wrong = [at for at, k in good if at in truths and abs(k - truths[at]["volume_fraction"]) > 0.08]
    found = {
        "alarm after, min": ((first_ms or np.inf) / 1000 - START - case.from_s) / 60,
        "good but 8 points off, share": len(wrong) / len(truths),
    }
    if case.event in DAMAGE:
        during = score(log, between(case.from_s + LIFT_S))
    else:
        during = score(log, between(case.from_s, case.until_s + LIFT_S))
        after = score(log, between(case.until_s + LIFT_S + RECOVERY_S))
        found |= {"volume once lowered": after.volume_points, "good once lowered": after.good}
    return {"volume, points": during.volume_points, "within 2 sd": during.covered} | found


@click.command()
@click.argument("kinds", type=click.Choice(list(KINDS)), nargs=-1)
@click.option("--seeds", default=20, show_default=True, help="Cages of each kind.")
@click.option("--first-seed", default=1000, show_default=True)
@click.option("--depth-tags", is_flag=True, help="Six depth tags in place of the locators.")
def main(kinds: tuple[str, ...], seeds: int, first_seed: int, depth_tags: bool = False) -> None:
    """Prints the median of each figure, and its worst in brackets."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for kind in kinds or KINDS:
            rows, alarms = [], Counter[str]()
            for seed in range(first_seed, first_seed + seeds):
                case = KINDS[kind](seed)
                if depth_tags:
                    case = installation(seed, installations.TAGGED, tags=True, event=case.event)
                case.write(folder, DURATION_S, seed)
                replay(folder, "fit")
                truths = read_truth(folder / "truth.csv")
                rows.append(figures(case, folder / "out.db", truths))
                alarms.update(raised := score(folder / "out.db", truths).alarms)
                each = " ".join(f"{one:.2f}" for one in rows[-1].values())
                click.echo(f"  {kind} {seed}: {each} {' '.join(raised)}", err=True)
            summary = []
            for name in rows[0]:
                values = [row[name] for row in rows]
                worst = min(values) if name in SHARES else max(values)
                summary.append(f"{name} {np.median(values):.2f} ({worst:.2f})")
            click.echo(f"{kind}: {'; '.join(summary)}; alarms {dict(alarms)}")


if __name__ == "__main__":
    main()
