"""Reports when a link is lost and when it is back. A loose plug does not flood the log."""

from collections.abc import Iterator

from edge.clock import Clock
from hw.readings import Notice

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
        if fault is None:
            yield Notice(self._clock.now(), self._kind, "info", f"{self._name}: {self._when_up}")
        else:
            message = f"{self._name}: {fault}. Trying again until it is back."
            yield Notice(self._clock.now(), self._kind, "warning", message)
