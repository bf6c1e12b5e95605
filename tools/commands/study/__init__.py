"""`cagewatch study`. Its commands import the study extra only when they run."""

import click

from tools.commands.options.group import Group
from tools.commands.study.advise import advise
from tools.commands.study.analyse import predict, rank, train
from tools.commands.study.scale import scale
from tools.commands.study.sweep import sweep


@click.group(cls=Group, commands=[advise, sweep, rank, train, predict, scale])
def study() -> None:
    """Ask what more weight, a shallower net or a cleaner net would do.

    This is for an office computer, and needs the study extra: pipx install --force
    '.[study]', or the same with uv tool install.

    \b
    Examples:
      cagewatch study advise --db pen4.db
      cagewatch study sweep --site site.toml --vary speed_m_s=0.2:0.6:0.1 \\
          --vary sinker_tube_kg_per_m=40,60,80
      cagewatch study rank study.db
    """
