"""Sends what waits in the outbox by SMS, and answers the texts of listed numbers."""

import threading
from collections.abc import Callable, Iterator

from edge.clock import Clock
from edge.messages.commands import is_status, plain_words
from edge.messages.outbox import Message, Outbox
from hw.modem.errors import explain
from hw.modem.pdu import encode_submit
from hw.modem.session import Modem, NoAnswer, Refused
from hw.readings import Event, Gauge, Item, Notice

# Numbers have 6 digits in the Faroes and Greenland, and 5 in the Falklands.
MIN_NATIONAL_DIGITS = 5


class Texting:
    """Knows how many parts of each number's message have gone, so that none goes twice."""

    def __init__(
        self,
        phones: tuple[str, ...],
        outbox: Outbox,
        clock: Clock,
        status: Callable[[], str],
        obey: Callable[[str, str], str | None] | None = None,
    ) -> None:
        """`obey` is given any other text and its number, and returns the reply if there is one."""
        self._obey = obey
        self._errors: dict[str, set[str]] = {}  # logged since each number's last success
        self._phones, self._outbox, self._clock, self._status = phones, outbox, clock, status
        self._parts_sent: dict[str, tuple[Message, int]] = {}

    def send(self, modem: Modem, stop: threading.Event) -> Iterator[Item]:
        """One message to each number that has one due. A number that fails holds up no other."""
        for phone in self._phones:
            if stop.is_set() or not (message := self._outbox.due(phone)):
                continue
            try:
                self._send(modem, phone, message)
            except Refused as error:
                yield from self._failed(phone, message, error)
            except (NoAnswer, OSError) as error:
                yield from self._failed(phone, message, error)
                raise
            else:
                self._errors.pop(phone, None)
                self._outbox.sent(phone, message)
                text = f"SMS sent to {phone}: {message.text}"
                data = {"to": phone, "message": message.kind}
                yield Event(self._clock.now(), "delivery", "info", text, "sms sent", data)

    def receive(self, modem: Modem) -> None:
        """Empties the inbox. Only a text from a listed number has any effect."""
        for sms in modem.inbox():
            if not (phone := self._listed(sms.number)):
                continue
            time = self._clock.utc(self._clock.now())
            if reply := self._obey(sms.text, phone) if self._obey else None:
                # Only the last reply about each pen and verb waits.
                about = f"{reply.partition(':')[0]} {plain_words(sms.text)[:3].upper()}"
                self._outbox.add(Message(time, "reply", f"reply {about}", reply), only=phone)
            elif is_status(sms.text):
                self._outbox.add(Message(time, "status", "status", self._status()), only=phone)

    def _failed(self, phone: str, message: Message, error: Exception) -> Iterator[Item]:
        """A gauge for every failure, and an event for each cause that is new."""
        self._outbox.failed(phone, message)
        cause, now = str(error), self._clock.now()
        if cause not in self._errors.setdefault(phone, set()):
            self._errors[phone].add(cause)
            text = f"SMS to {phone} failed, and will be tried again: {explain(cause)}"
            yield Notice(now, "delivery", "warning", text)
        yield Gauge(now, "modem.error", None, cause)

    def _send(self, modem: Modem, phone: str, message: Message) -> None:
        begun, count = self._parts_sent.get(phone, (None, 0))
        parts = encode_submit(phone, message.text, message.number)
        for index in range(count if begun == message else 0, len(parts)):
            modem.send(parts[index])
            self._parts_sent[phone] = (message, index + 1)
        del self._parts_sent[phone]

    def _listed(self, sender: str) -> str | None:
        """Some networks give a sender without the country code. The reply goes to the list's."""
        if sender.startswith("+"):
            return sender if sender in self._phones else None
        digits = sender.lstrip("0")
        fits = (one for one in self._phones if one.endswith(digits) and len(one) - len(digits) <= 4)
        return next(fits, None) if len(digits) >= MIN_NATIONAL_DIGITS else None
