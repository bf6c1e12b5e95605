"""The modem's driver: it opens, unlocks, watches and resets the modem, and works its mail."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

from edge.messages.outbox import Outbox
from edge.modem.pin import PinGuard
from edge.modem.texting import Texting
from edge.site.outputs import ModemSettings
from edge.sources.context import Context
from edge.sources.links import LinkEvents
from edge.times import REPORT_S
from hw.modem.errors import NO_CENTRE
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
from hw.ports import PORT_ERRORS, cause_of
from hw.readings import Gauge, Item, Notice

ROUND_S = 5.0
# It is stuck when it has been mute for the first of these, or of no use for the second.
MUTE_S = 60.0
USELESS_S = 900.0
MAX_UNCONFIRMED = 3  # messages in a row
FIRST_BACK_OFF_S = 300.0
MAX_BACK_OFF_S = 6 * 3600.0
# The back-off starts again once it has worked for this long.
SETTLED_S = 1800.0
RADIO_EVERY_S = 60.0

DATA_ONLY = "registered for data only"
_ADVICE = {
    NO_CENTRE: "the SIM has no service centre number for SMS. Set service_centre in [modem]",
    DATA_ONLY: "it is registered for data only, so SMS may fail. Run cagewatch doctor",
}


class ModemDriver:
    """Its intervals run on the monitor's clock. Only its `patience` is in real seconds."""

    def __init__(
        self,
        settings: ModemSettings,
        context: Context,
        outbox: Outbox,
        pin: PinGuard,
        status: Callable[[], str],
        patience: Patience | None = None,
        obey: Callable[[str, str], str | None] | None = None,
    ) -> None:
        self._settings, self._pin, self._patience = settings, pin, patience or Patience()
        self._clock, self._stop = context.clock, context.stop
        self._texting = Texting(settings.phones, outbox, context.clock, status, obey)
        self._events = LinkEvents("Modem", context.clock, "modem")
        self._answered_at = self._worked_at = self._failed_at = context.clock.own()
        self._reported_at = self._reset_at = self._radio_at = -math.inf
        self._reported: str | None = None
        self._back_off_s = 0.0
        self._unconfirmed = 0
        self._prepared = self._no_centre = False
        self._told: str | None = None
        self._sim_fault: str | None = None
        self._advised: set[str] = set()

    def items(self) -> Iterator[Item]:
        """Gauges and events, until `stop` is set."""
        settings = self._settings
        while not self._stop.is_set():
            try:
                with open_modem(
                    settings.port, settings.baud, self._patience, settings.centre
                ) as modem:
                    yield from self._converse(modem)
            except PORT_ERRORS as error:
                self._answered_at = self._clock.own()  # It gets time to start when it is back.
                yield from self._report(Network("no modem"), f"{settings.port}: {cause_of(error)}")
            self._stop.wait(ROUND_S / self._clock.speed)

    def _converse(self, modem: Modem) -> Iterator[Item]:
        """Returns when the modem has to be greeted afresh."""
        self._prepared = False
        try:
            modem.greet()
            while not self._stop.is_set():
                yield from self._round(modem)
                self._answered_at = self._clock.own()
                if self._reset_is_due(self._worked_at, USELESS_S):
                    yield self._reset(modem, "it has had no service")
                    return
                self._stop.wait(ROUND_S / self._clock.speed)
        except Unconfirmed:
            # It was answering when it took the message, and the network may be what is slow.
            self._answered_at = self._worked_at = self._failed_at = self._clock.own()
            self._unconfirmed += 1
            if self._unconfirmed >= MAX_UNCONFIRMED and self._reset_is_due(-math.inf, 0):
                yield self._reset(modem, "it leaves messages unconfirmed")
        except NoAnswer as error:
            yield from self._report(Network("no answer"), f"{self._settings.port}: {error}")
            if self._reset_is_due(self._answered_at, MUTE_S):
                yield self._reset(modem, "it does not answer")

    def _round(self, modem: Modem) -> Iterator[Item]:
        sim = modem.sim()
        if sim == NEEDS_PIN:
            self._worked_at = self._clock.own()  # No reset can help.
            objection = self._pin.unlock(modem)
            if objection and objection != self._told:
                yield Notice(self._clock.now(), "modem", "warning", f"Modem: {objection}.")
            self._told = objection
            if objection:
                yield from self._report(Network(f"SIM {sim}"), "The SIM needs its PIN", sim)
            return
        if sim == BUSY and self._clock.own() - self._worked_at <= MUTE_S:
            self._prepared = False
            return
        network = modem.network() if sim == READY else Network(f"SIM {sim}")
        if not network.registered and modem.radio_is_off():
            yield from self._turn_radio_on(modem)
            return
        if sim != READY:
            self._prepared = False
            yield from self._report(network, f"The SIM is {sim}", sim)
            return
        fault = None if network.registered else f"No network ({network.registration})"
        with suppress(Refused):  # SMS is ready a while after the SIM is.
            prepared, self._prepared = self._prepared, False
            if not prepared:
                modem.prepare_sms()
            if self._no_centre or not prepared:  # A SIM can be slow to give its number.
                self._no_centre = modem.lacks_centre()
            self._texting.receive(modem)
            self._prepared = True
        yield from self._report(network, fault)
        if network.registered:
            yield from self._send(modem)

    def _turn_radio_on(self, modem: Modem) -> Iterator[Item]:
        self._prepared = False
        if self._clock.own() - self._radio_at >= RADIO_EVERY_S:
            first, self._radio_at = self._reported != RADIO_OFF, self._clock.own()
            if modem.turn_radio_on() and not modem.radio_is_off():
                if first:
                    text = "Modem: its radio was off, and has been turned on."
                    yield Notice(self._clock.now(), "modem", "warning", text)
                return
        yield from self._report(Network(RADIO_OFF), "Its radio is off, and does not stay on")

    def _send(self, modem: Modem) -> Iterator[Item]:
        """However long the network takes to refuse a message, the modem has been working."""
        tried = False
        for item in self._texting.send(modem, self._stop):
            self._answered_at, tried = self._clock.own(), True
            yield item
        self._worked_at = self._clock.own()
        if tried:
            self._unconfirmed = 0

    def _reset_is_due(self, since: float, limit_s: float) -> bool:
        now = self._clock.own()
        if self._worked_at - max(self._failed_at, self._reset_at) > SETTLED_S:
            self._back_off_s = 0.0
        return now - since > limit_s and now - self._reset_at > self._back_off_s

    def _reset(self, modem: Modem, reason: str) -> Notice:
        self._reset_at = self._answered_at = self._worked_at = self._clock.own()
        self._unconfirmed = 0
        self._back_off_s = min(max(2 * self._back_off_s, FIRST_BACK_OFF_S), MAX_BACK_OFF_S)
        with suppress(*PORT_ERRORS):
            modem.reset()
        return Notice(self._clock.now(), "modem", "warning", f"Modem: reset, because {reason}.")

    def _report(
        self, network: Network, fault: str | None, sim: str | None = None
    ) -> Iterator[Item]:
        """`sim` is the SIM's state, if that is the fault."""
        now, own = self._clock.now(), self._clock.own()
        if fault:
            self._failed_at = own
        yield from self._events.report(fault)
        if own - self._reported_at >= REPORT_S or network.registration != self._reported:
            self._reported_at, self._reported = own, network.registration
            yield Gauge(now, "modem.signal_dbm", network.signal_dbm)
            yield Gauge(now, "modem.registration", None, network.registration)
            if sim or self._sim_fault:  # An empty one ends the fault.
                self._sim_fault = sim
                yield Gauge(now, "modem.sim", None, sim)
            yield Gauge(now, "modem.operator", None, network.operator)
            if network.registered and (self._no_centre or network.data_only):
                trouble = NO_CENTRE if self._no_centre else DATA_ONLY
                yield Gauge(now, "modem.sms", None, trouble)
                if trouble not in self._advised:
                    self._advised.add(trouble)
                    yield Notice(now, "modem", "warning", f"Modem: {_ADVICE[trouble]}.")
