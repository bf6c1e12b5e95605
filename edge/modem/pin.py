"""Enters the SIM's PIN in such a way that the box can never lock the SIM."""

import hashlib
from contextlib import suppress
from pathlib import Path

from edge.files import notebook
from edge.site.secrets import HIDDEN
from hw._advice import Advice
from hw.modem.session import Modem

# Three wrong PINs lock a SIM. The last try is left to a person.
TRIES = 3
MAX_FAILURES = 2


class PinGuard:
    """A try goes on record before it is made, and comes off only when the SIM has taken the PIN.

    The record belongs to the log's folder, so a new log does not earn a new try. The SIM's own
    count of tries is a second record, and the only one while the disk will not take the first.
    """

    def __init__(self, log: Path, pin: str | None) -> None:
        self.path = log.with_name("sim-pin-tries.json")
        self._pin = None if pin == HIDDEN else pin
        self._unrecorded: list[str] = []
        self._mark = hashlib.sha256(f"cagewatch {pin}".encode()).hexdigest()

    def objection(self, modem: Modem) -> Advice | None:
        """Why the PIN may not be tried now."""
        if not self._pin:
            return Advice(
                "the SIM needs its PIN", "Set pin in [modem], or turn the PIN off in a phone"
            )
        try:
            failed = self._failed()
        except (OSError, ValueError):
            return Advice(
                f"{self.path} cannot be read, so the PIN is not tried", "Check it, then delete it"
            )
        if self._mark in failed or len(failed) >= MAX_FAILURES:
            return Advice(
                "a PIN was tried and not accepted, and is never tried again",
                "Test the PIN with the SIM in a phone, correct it in [modem], "
                f"and delete {self.path}",
            )
        left = modem.pin_tries_left()
        if left is not None and left < TRIES - len(failed):
            return Advice(
                f"the SIM has had a wrong PIN, and has {left} of its {TRIES} tries left",
                "Enter the PIN with the SIM in a phone, which gives them back",
            )
        return None

    def unlock(self, modem: Modem) -> str | None:
        """Returns why the SIM is still locked, if it is."""
        if objection := self.objection(modem):
            return objection
        failed = self._failed()
        try:
            notebook.save(self.path, [*failed, self._mark])
        except OSError:
            if modem.pin_tries_left() != TRIES:
                return f"the PIN is not tried, because the try cannot be recorded in {self.path}"
            self._unrecorded = [self._mark]
        if not modem.enter_pin(self._pin or ""):
            return self.objection(modem)
        self._unrecorded = []
        with suppress(OSError):  # Deleting works on a full disk.
            self.path.unlink()
            if failed:
                notebook.save(self.path, failed)
        return None

    def _failed(self) -> list[str]:
        failed = notebook.load(self.path)
        if not isinstance(failed, list | None):
            raise ValueError("not a list")
        return [*(failed or []), *self._unrecorded]
