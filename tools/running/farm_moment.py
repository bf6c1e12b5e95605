"""The time that `--at` means in the logs of a farm."""

from datetime import tzinfo

from edge.errors import InputError
from edge.log.reader import LogReader
from edge.site.farm import Farm
from tools.reporting.periods import moment_in


def moment_in_farm(farm: Farm, text: str, zone: tzinfo | None) -> int:
    """`03:00` is the last such time that any pen's log reaches."""
    found, errors = [], []
    for pen in farm.pens:
        try:
            with LogReader(pen.log) as reader:
                found.append(moment_in(reader, "--at", text, zone))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return max(found)
