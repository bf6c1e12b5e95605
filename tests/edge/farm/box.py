"""The real farm service on real files, with one emulated receiver and the emulated modem."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from unittest.mock import patch

from edge.farm.files import FarmFile
from edge.farm.service import FarmService
from edge.sources.nmea import Sentences
from tests.edge.box import Listening, patient_orders, wait_until_it_takes_orders
from tests.farms import heard, small_pen
from tests.rig import ManualClock
from tests.support import START, cagewatch, wait_for
from tools.emulators.modem import EmulatedModem
from tools.emulators.tagged_farm import quoted, write_farm
from tools.emulators.tblive import TbLiveReceiver

PHONE = "+4740000001"


class FarmBox(Listening):
    def __init__(self, folder, receiver, modem):
        self.folder, self.receiver, self.modem = folder, receiver, modem
        self.clock, self.notices = ManualClock(100), []
        self.lines = []  # those whose readings have been handed to the pens
        self.shared = f"[[source]]\nport = {quoted(receiver.path)}\n"
        self.shared += f'[modem]\nport = {quoted(modem.path)}\nnumbers = ["{PHONE}"]\n'

    def write(self, pens, more=""):
        """`pens` has the text of each site file by its number, or only the numbers."""
        pens = pens if isinstance(pens, dict) else {one: small_pen(one) for one in pens}
        self.file = write_farm(self.folder, "Frøya", pens, self.shared + more)

    def log(self, number):
        return self.folder / f"logs/pen{number}.db"

    @contextmanager
    def running(self):
        def noting(sentences, line, items=Sentences.items):
            yield from items(sentences, line)
            self.lines.append(line)

        self.service = FarmService(FarmFile(self.file), self.clock, self.notices.append)
        with (
            patient_orders(),
            patch.object(Sentences, "items", noting),
            ThreadPoolExecutor(1) as pool,
        ):
            try:
                with self.hearing(f"{self.receiver.path}: connected"):
                    run = pool.submit(self.service.run)
                for name in ("farm", *(f"{pen}.db" for pen in self.service.pens)):
                    wait_until_it_takes_orders(self.folder / "logs" / name)
                yield self
            finally:
                self.service.stop.set()
                run.result()

    def play(self, seconds, speeds, waiting=None):
        """Each tag every 30 s, no faster than the pens in `waiting` take the readings."""
        for _ in range(seconds // 30):
            due = len(self.lines) + 6 * len(speeds)
            for time, code, depth in (readings := heard(START + self.clock.elapsed, speeds)):
                self.clock.elapsed = time - START
                self.receiver.hear(time, code, depth)
            wait_for(lambda due=due: len(self.lines) >= due)
            for number in speeds if waiting is None else waiting:
                wait_for(self.service.pens[f"pen{number}"].inbox.waiting.empty)
            self.clock.elapsed = readings[0][0] + 30 - START

    def texts(self, count):
        """Those sent so far, once there are so many, without the time at their end."""
        wait_for(lambda: len(self.modem.delivered) >= count)
        return [one.text.rpartition(". 20")[0] or one.text for one in self.modem.delivered]

    def command(self, *words):
        return cagewatch(*words, "--farm", self.file)


@contextmanager
def farm_box(folder):
    with TbLiveReceiver(folder / "receiver") as receiver, EmulatedModem(folder / "modem") as modem:
        yield FarmBox(folder, receiver, modem)
