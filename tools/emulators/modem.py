"""An emulated Quectel, SIMCom or Huawei modem on a pseudo-terminal, with its SIM and a network."""

import re
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Literal, Self

from hw.modem import pdu
from hw.modem.pdu import Sms
from tools.emulators.terminal import Terminal

Make = Literal["quectel", "simcom", "huawei", "other"]

_CHATTER = {
    "quectel": "+QIND: SMS DONE",
    "simcom": "SMS DONE",
    "huawei": "^RSSI:19",
    "other": "RING",
}


class EmulatedModem:
    """Set its attributes to make faults. It puts unsolicited lines inside its replies."""

    def __init__(self, path: Path, pin: str | None = None, make: Make = "quectel") -> None:
        self.path = path
        self.online = True
        self.has_sim = True
        self.stuck = False  # It answers nothing, and heeds only a reset.
        self.refuses: set[str] = set()  # numbers that the network will not deliver to
        self.busy_polls = 2  # how often the SIM says that it is busy, after a start
        self.busy_error = "+CME ERROR: 14"
        self.busy_sms = 0  # how many SMS commands are then refused, with the SIM said to be ready
        self.function = 1  # as AT+CFUN has it: with 0 or 4 the radio is off
        self.radio_held_off = False  # by a switch or a pin
        self.centre = "+4790000000"  # the SIM's service centre
        self.centres: list[str] = []  # the one that each accepted part went through
        self.data_only = False  # on 4G alone, where only `ims` can carry SMS
        self.ims = False
        self.send_error: str | None = None  # the network's answer to every message
        self.while_sending: Callable[[], bool] = lambda: (
            True
        )  # It may wait. False loses the answer.
        self.pin_tries_left = 3
        self.commands: list[str] = []
        self.delivered: list[Sms] = []  # whole messages, as the phones show them
        self.inbox: dict[int, str] = {}
        self.store = "ME"  # the one that is read. Texts arrive in ME.
        self._pin, self._make = pin, make
        self._parts: dict[tuple[str, int], str] = {}
        self._terminal, self._stop = Terminal(path), threading.Event()
        self._lock = threading.RLock()
        self._start()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._terminal.unplug()

    def unplug(self) -> None:
        with self._lock:
            self._terminal.unplug()

    def plug(self) -> None:
        with self._lock:
            self._start()
            self._terminal.plug()

    def receive(self, number: str, text: str, header: bytes = b"") -> None:
        """A text arrives from a phone. A part of a long one has a `header`, with its length."""
        if all(letter in pdu.ALPHABET for letter in text):
            coding, data = 0, pdu.pack_septets(bytes(map(pdu.ALPHABET.index, text)), header)
        else:
            wide = header + text.encode("utf-16-be")
            coding, data = 8, bytes([len(wide)]) + wide
        stamp = bytes.fromhex("52304190000000")
        first = b"\x00\x44" if header else b"\x00\x04"
        whole = first + pdu.pack_number(number) + bytes([0, coding]) + stamp + data
        with self._lock:
            index = max(self.inbox, default=-1) + 1
            self.inbox[index] = whole.hex().upper()
            self._say(f'+CMTI: "ME",{index}')

    def _start(self) -> None:
        self._echo, self._pdu_mode, self.locked = True, False, self._pin is not None
        self._busy, self._pending = self.busy_polls, b""
        self._expected: int | None = None  # the length of the message that it has prompted for

    def _serve(self) -> None:
        while not self._stop.is_set():
            with self._lock:
                self._pending += self._terminal.read(0.01)
                self._take()
            time.sleep(0.001)

    def _take(self) -> None:
        while True:
            ends = rb"\r" if self._expected is None else rb"[\x1a\x1b]"
            if not (end := re.search(ends, self._pending)):
                self._pending = self._pending[-4096:]
                return
            text = self._pending[: end.start()].decode("latin-1").strip("\x1b\r\n")
            self._pending = self._pending[end.end() :]
            if self._expected is not None:
                expected, self._expected = self._expected, None
                if end[0] != b"\x1a":
                    self._say("OK")
                elif self.while_sending():
                    self._say(*self._submit(text, expected))
            elif text:
                self._command(text)

    def _command(self, command: str) -> None:
        self.commands.append(command)
        if command == "AT+CFUN=1,1":
            self.stuck = False
            self.unplug()
            time.sleep(0.3)
            self.plug()
            self._say("RDY")
        elif not self.stuck:
            if self._echo:
                self._terminal.write(f"{command}\r".encode("latin-1"))
            if lines := self._answer(command):
                chatter = [_CHATTER[self._make], "+CEREG: 2"] * (len(self.commands) % 3 == 0)
                self._say(*lines[:-1], *chatter, lines[-1])

    def _answer(self, command: str) -> list[str]:
        online = self.online and self.function == 1
        served = online and self.has_sim and not self.locked
        state = 1 if served else 2 if self.function == 1 else 0
        tries = self.pin_tries_left
        plain = {
            "AT+CSQ": "+CSQ: 19,99" if online else "+CSQ: 99,99",
            "AT+CEREG?": f"+CEREG: 0,{state}",
            "AT+CREG?": f"+CREG: 0,{3 if self.data_only else state}",
            "AT+CFUN?": f"+CFUN: {self.function}",
            "AT+COPS?": '+COPS: 0,0,"Fjord Mobil",7' if served else "+COPS: 0",
        }
        if self._make == "quectel":
            plain['AT+QPINC="SC"'] = f'+QPINC: "SC",{tries},10'
            plain['AT+QCFG="ims"'] = f'+QCFG: "ims",0,{self.ims:d}'
        elif self._make == "simcom":
            plain["AT+SPIC"] = f"+SPIC: {tries},10,3,10"
            plain["AT+CIREG?"] = f"+CIREG: 0,{self.ims:d}"
        elif self._make == "huawei":
            del plain["AT+CEREG?"]
        if command in plain:
            return [plain[command], "OK"]
        if command in ("AT", "ATE0", "AT+CMEE=1"):
            self._echo = self._echo and command != "ATE0"
            return ["OK"]
        if command == "AT+CFUN=1":
            self.function = self.function if self.radio_held_off else 1
            return ["OK"]
        if command.startswith("AT+CPIN"):
            return self._sim(command) if self.function else ["+CME ERROR: 13"]
        if not command.startswith(("AT+CM", "AT+CPMS", "AT+CNMI", "AT+CSCA")):
            return ["COMMAND NOT SUPPORT" if self._make == "huawei" else "ERROR"]
        return self._sms(command) if self.has_sim and not self.locked else ["ERROR"]

    def _sim(self, command: str) -> list[str]:
        if not self.has_sim or self._busy > 0:
            self._busy -= 1
            return [self.busy_error if self.has_sim else "+CME ERROR: 10"]
        if command == "AT+CPIN?":
            locked = "SIM PIN" if self.pin_tries_left > 0 else "SIM PUK"
            return [f"+CPIN: {locked if self.locked else 'READY'}", "OK"]
        if command == f'AT+CPIN="{self._pin}"' and self.pin_tries_left > 0:
            self.locked, self.pin_tries_left = False, 3
            return ["OK"]
        self.pin_tries_left -= 1
        return ["+CME ERROR: 16"]

    def _sms(self, command: str) -> list[str]:
        name, _, value = command.partition("=")
        if self.busy_sms > 0:
            self.busy_sms -= 1
            return ["+CMS ERROR: 314"]
        if name == "AT+CSCA?":
            return [f'+CSCA: "{self.centre}",{145 if self.centre else 129}', "OK"]
        if name in ("AT+CMGF", "AT+CPMS", "AT+CNMI"):
            self._pdu_mode = value == "0" if name == "AT+CMGF" else self._pdu_mode
            self.store = value[1:3] if name == "AT+CPMS" else self.store
            return ["OK"]
        if not (value.isdigit() and self._pdu_mode):
            return ["ERROR"]
        if name == "AT+CMGS":
            self._expected = int(value)
            self._terminal.write(b"\r\n> ")
            return []
        if name == "AT+CMGL":
            listed = [
                (f"+CMGL: {at},0,,{len(one) // 2 - 1}", one) for at, one in self.inbox.items()
            ]
            return [*(line for pair in listed for line in pair if self.store == "ME"), "OK"]
        if name == "AT+CMGD":
            self.inbox.pop(int(value), None)
            return ["OK"]
        return ["ERROR"]

    def _submit(self, digits: str, expected: int) -> list[str]:
        data = bytes.fromhex(digits) if re.fullmatch("([0-9A-F]{2})+", digits) else b"\0"
        size, centre = data[0], self.centre
        if len(data) != 1 + size + expected:
            return ["+CMS ERROR: 304"]
        if size:  # A centre's length counts bytes, where a phone's counts digits.
            centre = pdu.unpack_number(bytes([2 * size - 2]) + data[1:])[0].rstrip("f")
        data = data[size:]
        number, rest = pdu.unpack_number(data[3:])
        body, joined = rest[3 if data[1] & 0x18 == 0x10 else 2 :], bool(data[1] & 0x40)
        if len(body) > 141:
            return ["+CMS ERROR: 304"]
        if not centre or self.send_error:
            return [self.send_error or "+CMS ERROR: 330"]
        if self.function != 1 or (self.data_only and not self.ims):
            return ["+CMS ERROR: 331"]
        if not self.online or number in self.refuses:
            return [f"+CMS ERROR: {500 if self.online else 331}"]
        self.centres.append(centre)
        reference, count, index = body[4:7] if joined else (-1, 1, 1)
        text = self._parts.pop((number, reference), "") + pdu.unpack_text(body, rest[1], joined)
        if index == count:
            self.delivered.append(Sms(number, text))
        else:
            self._parts[number, reference] = text
        return [f"+CMGS: {len(self.commands) % 256}", "OK"]

    def _say(self, *lines: str) -> None:
        self._terminal.write("".join(f"\r\n{line}\r\n" for line in lines).encode(), 0.05)
