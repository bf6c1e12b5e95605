"""Asks the modem about its SIM and its network."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from edge.modem.pin import PinGuard
from edge.site.outputs import ModemSettings
from hw.modem import errors
from hw.modem.pdu import encode_submit
from hw.modem.session import (
    BUSY,
    NEEDS_PIN,
    RADIO_OFF,
    READY,
    Modem,
    Network,
    NoAnswer,
    Patience,
    Refused,
    Unconfirmed,
    open_modem,
)
from hw.ports import IN_USE, PORT_ERRORS, cause_of
from tools.doctor.at_port import _answering_port
from tools.doctor.ports import check_name, port_fault
from tools.doctor.results import Result, fault, ok, unchecked, warning

NAME = "Modem"
PATIENCE = Patience(command_s=5.0)
BUSY_S = 15.0
WEAK_DBM = -100

T = TypeVar("T")

_ANTENNA = "Check that the antenna is on the MAIN socket, and mount it high, outside any metal."
_WAIT = "A SIM is busy for a while after it starts. If it stays so, power the modem off and on."
_CENTRE = 'Ask the operator for the number, and write it in [modem] as service_centre = "+…".'
_DATA_ONLY = (
    "Where 2G and 3G are gone, SMS needs IMS (VoLTE) in the modem, or SMS over SGs in the network. "
    "Ask the operator which it has, and whether the subscription has SMS."
)
_CURES: dict[str | None, str] = {
    errors.SIM_BUSY: _WAIT,
    errors.NO_CENTRE: _CENTRE,
    errors.BAD_NUMBER: "Correct the number in [modem].",
    errors.NO_SERVICE: _ANTENNA,
    errors.NETWORK_FAULT: f"Try again later. {_ANTENNA}",
}


def check_modem(settings: ModemSettings, log: Path, test_text: str | None) -> Iterator[Result]:
    """Texts each number, if there is a `test_text`."""
    try:
        with open_modem(settings.port, settings.baud, PATIENCE, settings.centre) as modem:
            modem.greet()
            if modem.radio_is_off():
                yield from judge_network(Network(RADIO_OFF))
            elif locked := _check_sim(modem, settings, log):
                yield locked
            else:
                yield from _check_service(modem, settings, test_text)
    except NoAnswer:
        yield _with_answering_port(mute(settings.port), settings)
    except PORT_ERRORS as error:
        cause = cause_of(error)
        culprit = ", which may be ModemManager" if cause == IN_USE else ""
        found = port_fault(NAME, settings.port, f"{settings.port}: {cause}")
        found = fault(NAME, f"{settings.port}: {cause}{culprit}.", found.fix or "")
        yield found if cause == IN_USE else _with_answering_port(found, settings)
    yield from check_name(NAME, settings.port)


def mute(port: str) -> Result:
    return fault(
        NAME,
        f"{port} does not answer AT commands.",
        "A modem has several ports, and only some take commands. Try its others in "
        "/dev/serial/by-id, and keep ModemManager off the one that you use.",
    )


def _with_answering_port(trouble: Result, settings: ModemSettings) -> Result:
    """The fix names another of the modem's ports, if one answers."""
    if "://" in settings.port or not (port := _answering_port(settings.port, settings.baud)):
        return trouble
    cure = f'The modem answers on another port. In [modem], write port = "{port}".'
    return replace(trouble, fix=cure)


def sim_fault(sim: str) -> Result:
    if sim == NEEDS_PIN:
        cure = "Set pin in [modem], or turn the PIN off in a phone. The log's events say more."
        return fault(NAME, "the SIM needs its PIN.", cure)
    cure = "Power the modem off, test the SIM in a phone, and put it back firmly."
    return fault(NAME, f"the SIM is {sim}.", _WAIT if sim == BUSY else cure)


def judge_network(network: Network, *, no_centre: bool = False) -> Iterator[Result]:
    if network.registration == RADIO_OFF:
        cure = (
            "The monitor turns it on, with AT+CFUN=1. If it stays off while the monitor runs, "
            "look for a flight-mode switch or jumper on the modem's board."
        )
        yield fault(NAME, "its radio is off.", cure)
        return
    if not network.registered:
        denied = network.registration == "denied"
        cure = "Ask the operator whether the subscription is active." if denied else _ANTENNA
        yield fault(NAME, f"no network ({network.registration}).", cure)
        return
    signal = "not known" if network.signal_dbm is None else f"{network.signal_dbm} dBm"
    message = f"on {network.operator or 'a network'} ({network.registration}), signal {signal}."
    weak = network.signal_dbm is not None and network.signal_dbm < WEAK_DBM
    yield warning(NAME, f"{message} That is weak.", _ANTENNA) if weak else ok(NAME, message)
    if no_centre:
        yield fault(NAME, "the SIM has no service centre number, so no SMS can go.", _CENTRE)
    if network.data_only:
        message = "it is registered for data only, so SMS may not work."
        yield warning(NAME, message, f"Try it with --send-test. {_DATA_ONLY}")


def cure_for(error: str, network: Network) -> str:
    """For a message that failed."""
    cause = errors.meaning(error)
    if network.data_only and cause not in (errors.SIM_BUSY, errors.NO_CENTRE, errors.BAD_NUMBER):
        return f"It has data, but no SMS. {_DATA_ONLY}"
    usual = "Check the number, and that the subscription has SMS and credit."
    return _CURES.get(cause, usual if cause else f"{usual} Data can work where SMS does not.")


def _check_sim(modem: Modem, settings: ModemSettings, log: Path) -> Result | None:
    deadline = time.monotonic() + BUSY_S
    while (sim := modem.sim()) == BUSY and time.monotonic() < deadline:
        time.sleep(0.25)
    if sim == READY:
        return None
    if sim != NEEDS_PIN:
        return sim_fault(sim)
    if objection := PinGuard(log, settings.pin).objection(modem):
        return fault(NAME, f"{objection.problem}.", f"{objection.fix}.")
    message = "the SIM is waiting for its PIN, so the network is not checked."
    cure = "Start the monitor, which enters it once, and run this again."
    return unchecked(NAME, message, cure, "the mobile network")


def _check_service(modem: Modem, settings: ModemSettings, text: str | None) -> Iterator[Result]:
    try:
        no_centre = _when_free(modem.lacks_centre)
    except Refused:
        yield sim_fault(BUSY)
        return
    network = modem.network()
    yield from judge_network(network, no_centre=no_centre)
    for phone in settings.phones if text and network.registered else ():
        try:
            for part in encode_submit(phone, text or "", int(time.time())):
                _when_free(partial(modem.send, part))
            yield ok(NAME, f"the network took a test message for {phone}.")
        except Refused as error:
            message = f"a test message to {phone} was refused: {errors.explain(str(error))}."
            yield fault(NAME, message, cure_for(str(error), network))
        except Unconfirmed as error:
            yield fault(NAME, f"a test message to {phone}: {error}.", cure_for("", network))
            return


def _when_free(ask: Callable[[], T]) -> T:
    """A SIM that says it is ready may still be too busy for SMS."""
    deadline = time.monotonic() + BUSY_S
    while True:
        try:
            return ask()
        except Refused as error:
            if errors.meaning(str(error)) != errors.SIM_BUSY or time.monotonic() > deadline:
                raise
        time.sleep(0.25)
