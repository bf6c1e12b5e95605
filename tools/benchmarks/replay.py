"""The speed, memory and accuracy of `cagewatch replay`, start-up included."""

import tempfile
import typing
from pathlib import Path

import click

from edge.log.reader import LogReader
from edge.site.tuning import EstimatorName
from edge.times import duration
from tools.benchmarks.process import CAGEWATCH, measure
from tools.benchmarks.scoring import CALIBRATING_S, SETTLING_S, read_truth, score


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    """FOLDER holds site.toml, ranges.csv.gz and, for the accuracy, truth.csv."""
    with tempfile.TemporaryDirectory() as scratch:
        log = Path(scratch) / "out.db"
        for estimator in typing.get_args(EstimatorName):
            command = [*CAGEWATCH, "replay", str(folder / "ranges.csv.gz"), "--replace"]
            command += ["--site", str(folder / "site.toml"), "--db", str(log)]
            measure([*command, "--estimator", estimator])  # Compiles, if need be.
            usage = measure([*command, "--estimator", estimator])
            with LogReader(log) as reader:
                span_s = reader.query("select (max(ms) - min(ms)) / 1e3 from reading_row")[0][0]
            click.echo(
                f"{estimator}: {span_s / 3600:.1f} h in {usage.wall_s:.1f} s, "
                f"{span_s / usage.wall_s:,.0f} times real time "
                f"({span_s / usage.cpu_s:,.0f} by CPU time), peak {usage.peak_mb:.0f} MB"
            )
            if (folder / "truth.csv").exists():
                truths = read_truth(folder / "truth.csv")
                for after_s in (SETTLING_S, CALIBRATING_S):
                    click.echo(f"  after {duration(after_s)}: {score(log, truths, after_s)}")


if __name__ == "__main__":
    main()
