"""A conversation with a modem on an open serial port."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import pairwise

import serial

from hw.modem import errors
from hw.modem.at import Reply, ReplyReader, printable
from hw.modem.pdu import PduError, Sms, decode_deliver, through_centre
from hw.ports import CHUNK_BYTES, POLL_S

READY, NEEDS_PIN, BUSY = "ready", "needs its PIN", "busy"

RADIO_OFF = "radio off"

_NEEDS_PUK = "locked, and needs its PUK"
_SIM_STATES = {"READY": READY, "SIM PIN": NEEDS_PIN, "SIM PUK": _NEEDS_PUK}
_SIM_ERRORS: dict[str | None, str] = {
    errors.SIM_MISSING: "missing",
    errors.SIM_FAULTY: "faulty",
    errors.SIM_BUSY: BUSY,
    errors.PIN_NEEDED: NEEDS_PIN,
    errors.PUK_NEEDED: _NEEDS_PUK,
}
_REGISTRATIONS = {
    "1": "home",
    "5": "roaming",
    "6": "home",  # These two are for SMS only.
    "7": "roaming",
    "3": "denied",
    "2": "searching",
    "0": "not registered",
}
_SERVED = ("1", "5", "6", "7")
_CANCEL, _SEND = b"\x1b", b"\x1a"

_TextKey = tuple[str, int, int]  # a long text's sender, reference and number of parts


class NoAnswer(Exception):
    """The modem did not finish a reply in time, so what it says next cannot be trusted."""


class Unconfirmed(NoAnswer):
    """The modem took a message, and never said what became of it."""


class Refused(Exception):
    """The modem answered with an error."""


@dataclass(frozen=True)
class Patience:
    """How long a modem may take."""

    command_s: float = 10.0
    send_s: float = 300.0  # Quectel promises 120 s, and a real EG06 took 135 s to refuse.
    parts_s: float = 900.0  # for the rest of a long text, once a part has come


@dataclass(frozen=True)
class Network:
    """What the modem knows of the mobile network."""

    registration: str
    signal_dbm: int | None = None
    operator: str | None = None
    data_only: bool = False  # on 4G, with neither of the two ways in which 4G carries SMS

    @property
    def registered(self) -> bool:
        return self.registration in ("home", "roaming")


class Modem:
    """Each method is one or a few commands. Any may raise `NoAnswer`, or an error of the port."""

    def __init__(self, port: serial.Serial, patience: Patience, centre: str | None = None) -> None:
        self._port, self._patience, self._centre = port, patience, centre
        self._first_seen: dict[_TextKey, float] = {}  # of each text that lacks a part

    def greet(self) -> None:
        """Leaves any half-written message, turns the echo off, and asks for numbered errors."""
        self._port.write(_CANCEL + b"\r")
        time.sleep(POLL_S)
        try:
            self._ask("AT")
        except NoAnswer:  # A modem that is asleep, or finding the baud rate, misses the first.
            self._ask("AT")
        self._ask("ATE0")
        self._ask("AT+CMEE=1")

    def answers(self) -> bool:
        """Whether this port takes AT commands. It changes no setting."""
        return self._ask("AT").ok

    def sim(self) -> str:
        """`READY`, `NEEDS_PIN`, `BUSY`, or what else the SIM is."""
        reply = self._ask("AT+CPIN?")
        if match := reply.find(r"\+CPIN: *(.+)"):
            return _SIM_STATES.get(match[1], f"not ready ({printable(match[1])})")
        return _SIM_ERRORS.get(errors.meaning(reply.result), f"not ready ({reply.result})")

    def pin_tries_left(self) -> int | None:
        """By Quectel's command or by SIMCom's, if the modem has either."""
        for command in ('AT+QPINC="SC"', "AT+SPIC"):
            if match := self._ask(command).find(r'\+(?:QPINC: *"SC",|SPIC:) *([0-9]{1,2})'):
                return int(match[1])
        return None

    def enter_pin(self, pin: str) -> bool:
        """Whether the SIM took it."""
        if not re.fullmatch("[0-9]{4,8}", pin):
            raise ValueError("a PIN is 4 to 8 digits")
        return self._ask(f'AT+CPIN="{pin}"').ok

    def prepare_sms(self) -> None:
        """Messages are to be PDUs, and those that arrive are to be kept where they are read."""
        self._demand("AT+CMGF=0")
        self._select_store()
        self._ask("AT+CNMI=2,1,0,0,0")

    def radio_is_off(self) -> bool:
        """0 is the least function, which may turn off the SIM too, and 4 is flight mode."""
        return bool(self._ask("AT+CFUN?").find(r"\+CFUN: *[04](,|$)"))

    def turn_radio_on(self) -> bool:
        """Whether the modem agreed to. It does not restart."""
        return self._ask("AT+CFUN=1", 3 * self._patience.command_s).ok

    def lacks_centre(self) -> bool:
        """Whether messages have no service centre to go to. Raises `Refused` if the SIM is busy."""
        reply = self._ask("AT+CSCA?")
        if (cause := errors.meaning(reply.result)) == errors.SIM_BUSY:
            raise Refused(reply.result)
        empty = cause == errors.NO_CENTRE or reply.find(r'\+CSCA: *("\+?")? *(,|$)')
        return bool(empty) and not self._centre

    def network(self) -> Network:
        # Unasked, these lines have no mode before the state, and so do not match.
        states = {
            name: match[1]
            for name in ("CEREG", "CREG")
            if (match := self._ask(f"AT+{name}?").find(rf"\+{name}: *\d, *(\d+)(,|$)"))
        }
        found = (text for at, text in _REGISTRATIONS.items() if at in states.values())
        on_4g_alone = states.get("CEREG") in ("1", "5") and states.get("CREG", "1") not in _SERVED
        signal = self._ask("AT+CSQ").find(r"\+CSQ: *([0-9]{1,3}),")
        operator = self._ask("AT+COPS?").find(r'\+COPS: *\d,\d,"([^"]+)"')
        return Network(
            next(found, "unknown"),
            2 * int(signal[1]) - 113 if signal and int(signal[1]) <= 31 else None,
            printable(operator[1]) if operator else None,
            on_4g_alone and not self._has_ims(),
        )

    def send(self, pdu: bytes) -> None:
        """Returns once the network has taken it. Raises `Refused` if it has not."""
        pdu = through_centre(pdu, self._centre) if self._centre else pdu
        self._demand("AT+CMGF=0")  # Another program, or a restart, may have changed the mode.
        self._write(f"AT+CMGS={len(pdu) - 1 - pdu[0]}\r".encode())
        if early := self._read(self._patience.command_s, until_prompt=True):
            raise Refused(early.result)
        self._port.write(pdu.hex().upper().encode() + _SEND)
        try:
            reply = self._read(self._patience.send_s)
        except NoAnswer:
            wait_s = self._patience.send_s
            raise Unconfirmed(f"The modem did not confirm a message in {wait_s:g} s") from None
        if not (reply and reply.ok):
            raise Refused(reply.result if reply else "ERROR")

    def inbox(self) -> Iterator[Sms]:
        """Each whole text, once it is deleted, so that none is ever answered twice.

        The parts of a long text stay in the modem until all have come, so a restart loses none.
        A part alone is never given out, since it could read as an order that nobody gave.
        """
        long_texts: dict[_TextKey, list[tuple[str, int, str]]] = {}
        for index, sms in self._stored():
            if sms and sms.part:
                key = sms.number, sms.part.reference, sms.part.total
                long_texts.setdefault(key, []).append((index, sms.part.place, sms.text))
            elif self._delete(index) and sms:
                yield sms
        now = time.monotonic()
        self._first_seen = {key: self._first_seen.get(key, now) for key in long_texts}
        for key, parts in long_texts.items():
            (number, _, total), texts = key, {place: text for _, place, text in parts}
            whole = sorted(texts) == list(range(1, total + 1))
            if whole or now - self._first_seen[key] > self._patience.parts_s:
                deleted = [self._delete(index) for index, _, _ in parts]
                if whole and any(deleted):
                    yield Sms(number, "".join(texts[place] for place in sorted(texts)))

    def reset(self) -> None:
        """Restarts the modem. A USB port vanishes, often before the modem can answer."""
        self._port.write(_CANCEL + b"\r")
        time.sleep(POLL_S)
        with suppress(NoAnswer, OSError):
            self._ask("AT+CFUN=1,1")

    def _select_store(self) -> None:
        if not self._ask('AT+CPMS="ME","ME","ME"').ok:
            self._ask('AT+CPMS="SM","SM","SM"')

    def _stored(self) -> Iterator[tuple[str, Sms | None]]:
        """Each stored message's index, and its text if it can be read."""
        self._select_store()  # ModemManager shares the modem, and may have selected another.
        lines = self._demand("AT+CMGL=4").lines
        listed = [one for one in lines if re.match(r"\+CMGL:|[0-9A-Fa-f]+$", one)]
        for head, body in pairwise([*listed, ""]):
            if match := re.match(r"\+CMGL: *([0-9]{1,5}),", head):
                sms = None
                with suppress(PduError):
                    sms = decode_deliver(body)
                yield match[1], sms

    def _delete(self, index: str) -> bool:
        return self._ask(f"AT+CMGD={index}").ok

    def _has_ims(self) -> bool:
        """By the standard's command, or else by Quectel's."""
        if match := self._ask("AT+CIREG?").find(r"\+CIREG: *\d, *(\d)(,|$)"):
            return match[1] == "1"
        return bool(self._ask('AT+QCFG="ims"').find(r'\+QCFG: *"ims", *\d, *1'))

    def _demand(self, command: str) -> Reply:
        reply = self._ask(command)
        if not reply.ok:
            raise Refused(reply.result)
        return reply

    def _ask(self, command: str, timeout_s: float | None = None) -> Reply:
        self._write(f"{command}\r".encode("ascii"))
        reply = self._read(timeout_s or self._patience.command_s)
        assert reply
        return reply

    def _write(self, data: bytes) -> None:
        self._port.reset_input_buffer()  # A late answer is not this command's.
        self._port.write(data)

    def _read(self, timeout_s: float, *, until_prompt: bool = False) -> Reply | None:
        """The reply, or `None` at a prompt that was waited for."""
        reader, deadline = ReplyReader(), time.monotonic() + timeout_s
        while time.monotonic() < deadline:
            data = self._port.read(min(max(self._port.in_waiting, 1), CHUNK_BYTES))
            if reply := reader.feed(data):
                return reply
            if until_prompt and reader.prompted:
                return None
            time.sleep(len(data) / 200_000)  # A modem that babbles must not take a whole core.
        raise NoAnswer("It does not answer AT commands")


@contextmanager
def open_modem(
    url: str, baud: int, patience: Patience, centre: str | None = None
) -> Iterator[Modem]:
    """Has the port to itself, as far as other programs respect its lock."""
    with serial.serial_for_url(
        url, baud, timeout=POLL_S, write_timeout=patience.command_s, exclusive=True
    ) as port:
        yield Modem(port, patience, centre)
