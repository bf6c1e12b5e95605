"""`[modem]`, `[[webhook]]`, `[[notify]]` and `[http]`: how the box tells others."""

import ipaddress
import re
from dataclasses import dataclass, field

from edge.site.keys import KeyProblem, between
from edge.site.secrets import HIDDEN
from hw.addresses import endpoint, is_web_address

MAX_NUMBERS = 20  # in one list of one file
# A Teams workflow's URL is longer than the usual limit on text.
MAX_URL = 2000


@dataclass(frozen=True)
class ModemSettings:
    """A 4G modem's AT port, and the numbers that get alarms and may give orders."""

    port: str
    baud: int = between(300, 4_000_000, 115_200)
    pin: str | None = field(default=None, repr=False)
    numbers: tuple[str, ...] = field(default=(), metadata={"entries": MAX_NUMBERS})
    # These are told only of alarms that nobody acknowledges.
    second_numbers: tuple[str, ...] = field(default=(), metadata={"entries": MAX_NUMBERS})
    service_centre: str | None = None

    def __post_init__(self) -> None:
        if not _is_for_pyserial(self.port):
            raise KeyProblem(
                ("port",),
                f'= "{self.port}" is not allowed. It must be a serial port, or an address such '
                'as "socket://192.168.1.20:4001"',
            )
        if self.pin not in (None, HIDDEN) and not re.fullmatch("[0-9]{4,8}", self.pin or ""):
            raise KeyProblem(("pin",), "is not allowed. It must be 4 to 8 digits, in quotes")
        _check_numbers("numbers", self.numbers)
        _check_numbers("second_numbers", self.second_numbers)
        if self.centre is not None and not re.fullmatch(r"\+[1-9][0-9]{4,14}", self.centre):
            raise KeyProblem(
                ("service_centre",),
                f'= "{self.service_centre}" is not allowed. Write the operator\'s SMS service '
                'centre with its country code, such as "+47 900 00 000"',
            )

    @property
    def centre(self) -> str | None:
        """The service centre, as + and digits."""
        return None if self.service_centre is None else _dialled(self.service_centre)

    @property
    def phones(self) -> tuple[str, ...]:
        """Each number of both lists once, as + and digits."""
        return tuple(dict.fromkeys(map(_dialled, self.numbers + self.second_numbers)))

    @property
    def first_phones(self) -> tuple[str, ...]:
        """Those that get every message."""
        return tuple(dict.fromkeys(map(_dialled, self.numbers)))


@dataclass(frozen=True)
class Webhook:
    """An address that alarms are posted to, with a bearer token if it needs one."""

    url: str = field(repr=False)
    token: str | None = field(default=None, repr=False)
    second: bool = False  # on the second list

    def __post_init__(self) -> None:
        if self.url != HIDDEN and not is_web_address(self.url):
            raise KeyProblem(
                ("url",),
                "is not allowed. It must begin with https:// or http://, and have no spaces, "
                "user name or letters beyond ASCII",
            )
        if self.token and not self.token.isascii():
            raise KeyProblem(("token",), "is not allowed. It must be ASCII")


@dataclass(frozen=True)
class Notify:
    """A service that Apprise reaches, by its URL."""

    url: str = field(repr=False, metadata={"limits": (1, MAX_URL)})
    second: bool = False  # on the second list

    def __post_init__(self) -> None:
        if self.url != HIDDEN and not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*://\S+", self.url):
            raise KeyProblem(
                ("url",),
                'is not allowed. It must be one Apprise URL with no spaces, such as "ntfys://'
                'example.org/pen4"',
            )


@dataclass(frozen=True)
class Http:
    """Where the read-only endpoint listens."""

    host: str = "127.0.0.1"
    port: int = between(1, 65_535, 8642)

    def __post_init__(self) -> None:
        try:
            ipaddress.ip_address("127.0.0.1" if self.host == "localhost" else self.host)
        except ValueError:
            raise KeyProblem(
                ("host",),
                f'= "{self.host}" is not allowed. It must be one of the box\'s IP addresses, '
                'or "0.0.0.0" for all of them',
            ) from None


def _check_numbers(key: str, numbers: tuple[str, ...]) -> None:
    for number in numbers:
        if not re.fullmatch(r"\+[1-9][0-9]{6,14}", _dialled(number)):
            raise KeyProblem(
                (key,),
                f'has "{number}", which is not allowed. Write a number with its country '
                'code, such as "+47 400 00 000"',
            )


def _dialled(number: str) -> str:
    return re.sub("^00", "+", re.sub(r"[\s-]", "", number))


def _is_for_pyserial(port: str) -> bool:
    try:
        return endpoint(port) is None or port.startswith("socket://")
    except ValueError:
        return False
