"""Pulls one box of a fleet: its one log, or all its farm's pens over one connection."""

import contextlib
import re
from dataclasses import replace
from pathlib import Path

from edge.errors import CagewatchError
from edge.files import notebook
from tools.pull.link import Link
from tools.pull.target import is_postgres
from tools.pull.transfer import Job, Tally, _connected, _pull_over

# Of a box or a pen. It becomes part of a file's name.
_NAME = re.compile(r"\w([\w .-]{0,58}\w)?")
_MAX_PENS = 200

_Result = tuple[str, Tally, str | None]  # a cage's name, its tally, and why it failed


def _pull_box(name: str, job: Job) -> list[_Result]:
    """A failure of the link itself is given under the box's name, and ends the pull."""
    results: list[_Result] = []
    with contextlib.ExitStack() as stack:
        try:
            link = stack.enter_context(_connected(job))
            cages = _cages_of(name, job, _ask_pens(link, job))
        except (CagewatchError, OSError) as error:
            return [(name, Tally(), str(error))]
        for cage, one in cages.items():
            tally = Tally()
            try:
                _pull_over(link, one, tally)
                results.append((cage, tally, None))
            except (CagewatchError, OSError) as error:
                results.append((name if link.broken else cage, tally, f"{error}{tally.kept()}"))
                if link.broken:
                    break
    return results


def _cages_of(name: str, job: Job, pens: list[str]) -> dict[str, Job]:
    """A job for each pen, by its cage's name. With no pens, the box is the cage."""
    cages = {}
    for pen in pens:
        cage = name if pen.casefold() == name.casefold() else f"{name}-{pen}"
        into = job.into if is_postgres(job.into) else str(Path(job.into).with_name(f"{cage}.db"))
        cages[cage] = replace(job, into=into, cage=cage, pen=pen, box=name)
    return cages or {name: job}


def _remembered_pens(job: Job) -> list[str]:
    """As the box last gave them. A file that is damaged is written again at the next pull."""
    with contextlib.suppress(ValueError, TypeError, LookupError, OSError):
        if job.pens_file and _may_be_farm(job):
            return _checked((notebook.load(job.pens_file) or {})["pens"])
    return []


def _may_be_farm(job: Job) -> bool:
    path = job.source.path
    return not job.pen and (not path or path.lower().endswith(".toml"))


def _ask_pens(link: Link, job: Job) -> list[str]:
    """A box of one pen, of any version, answers with its log's offer and so names none."""
    if not _may_be_farm(job):
        return []
    try:
        pens = _checked(link.ask("hello", list_pens=True).get("pens", []))
    except ValueError as error:
        raise CagewatchError(f"The box's answer cannot be used: {error}.") from None
    if job.pens_file and pens != _remembered_pens(job):
        notebook.save(job.pens_file, {"pens": pens})
        job.pens_file.chmod(0o644)  # Whoever reads the copies needs it.
    return pens


def _checked(pens: object) -> list[str]:
    if not isinstance(pens, list) or len(pens) > _MAX_PENS:
        raise ValueError("it has no list of pens")
    if not all(isinstance(one, str) and _NAME.fullmatch(one) for one in pens):
        raise ValueError("a pen's name is not allowed")
    return pens
