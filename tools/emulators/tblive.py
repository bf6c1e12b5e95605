"""An emulated Thelma Biotel TB Live on a pseudo-terminal, and the depth tags that it hears."""

import itertools
from pathlib import Path

from tools.emulators.terminal import Terminal


class TbLiveReceiver(Terminal):
    """Firmware 1.0.1 numbers its lines, and 1.0.2 does not.

    With `powered_at` its clock has not been set, and counts from that time.
    """

    def __init__(
        self,
        path: Path,
        slope_m_per_count: float = 0.2,
        *,
        numbered: bool = True,
        powered_at: float = 0.0,
    ) -> None:
        super().__init__(path)
        self._slope, self._powered_at = slope_m_per_count, powered_at
        self._lines = itertools.count(1) if numbered else None

    def hear(self, time: float, tag: int, depth_m: float | None) -> None:
        """Sends a detection.

        The depth is clipped to one byte. With no depth, the tag has no sensor.
        """
        seconds, ms = divmod(round((time - self._powered_at) * 1000), 1000)
        if depth_m is None:
            payload = f"R64K,{tag},"
        else:
            payload = f"S256,{tag},{min(max(round(depth_m / self._slope), 0), 255)}"
        self._send(f"{seconds:010},{ms:03},{payload},24,69")

    def report(self, time: float) -> None:
        """The receiver's own line, with its temperature and the noise."""
        self._send(f"{int(time - self._powered_at):010},TBR Sensor,135,4,9,69")

    def _send(self, fields: str) -> None:
        number = f",{next(self._lines)}" if self._lines else ""
        self.write(f"$1000123,{fields}{number}\r".encode(), 0)
