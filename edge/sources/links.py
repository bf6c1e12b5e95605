"""Reports when a link is lost and when it is back. A loose plug does not flood the log."""

from collections.abc import Iterator

from edge.clock import Clock
from hw._advice import Advice
from hw.readings import Event, Notice

BURST = 20
REFILL_S = 300.0


class LinkEvents:
    """Reports the first `BURST` changes, and then one every `REFILL_S`. The last report is true."""

    def __init__(
        self, name: str, clock: Clock, kind: str = "device", up: str = "connected"
    ) -> None:
        self._name, self._clock, self._kind, self._when_up = name, clock, kind, up
        self._up: bool | None = None
        self._allowance, self._counted_at = float(BURST), clock.own()

    def report(self, fault: str | None) -> Iterator[Notice]:
        """Call it often. `fault` is what is wrong with the link now, or None."""
        if self._up == (fault is None):
            return
        now = self._clock.own()
        self._allowance = min(BURST, self._allowance + abs(now - self._counted_at) / REFILL_S)
        self._counted_at = now
        if self._allowance < 1:
            return
        self._allowance -= 1
        self._up = fault is None
        time, data = self._clock.now(), {"source": self._name, "cause": fault or ""}
        if fault is None:
            yield Event(time, self._kind, "info", f"{self._name}: {self._when_up}", "up", data)
        else:
            message = f"{self._name}: {fault}. Trying again until it is back."
            yield Event(time, self._kind, "warning", message, "down", data)


def _advice_event(time: float, source: str, advice: Advice) -> Event:
    """For a source that works, but is set up wrongly."""
    data = {"source": source, "problem": advice.problem, "fix": advice.fix}
    return Event(time, "setup", "warning", f"{source}: {advice}.", "advice", data)
