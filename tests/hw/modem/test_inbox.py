"""Long texts and message stores, through a pseudo-terminal."""

import pytest

from hw.modem.pdu import Sms
from hw.modem.session import Patience, open_modem
from tools.emulators.modem import EmulatedModem

ANNA, BJORN = "+4740000001", "+4740000002"


@pytest.fixture
def modem(tmp_path):
    with EmulatedModem(tmp_path / "at") as modem:
        yield modem


def inbox(modem, **patience):
    """Each call is a new start of the monitor, which reads twice."""
    with open_modem(str(modem.path), 115_200, Patience(30, **patience)) as session:
        session.prepare_sms()
        return [*session.inbox(), *session.inbox()]


@pytest.mark.parametrize("header", ["0500030702", "060804010702", "0B05040B8423F000030702"])
@pytest.mark.parametrize("start", ["We are not ", "🙂 We are not "])
def test_the_parts_of_a_text_are_joined_in_any_order_and_across_a_restart(modem, header, start):
    modem.receive(ANNA, "done", bytes.fromhex(header + "02"))
    modem.receive(BJORN, "WORK ", bytes.fromhex(header + "01"))
    modem.receive(ANNA, "STATUS")
    assert inbox(modem) == [Sms(ANNA, "STATUS")]
    modem.receive(ANNA, "done", bytes.fromhex(header + "02"))  # The network may repeat a part.
    modem.receive(ANNA, start, bytes.fromhex(header + "01"))
    assert inbox(modem) == [Sms(ANNA, start + "done")]
    assert len(modem.inbox) == 1


@pytest.mark.parametrize("header", ["050003070202", "050003070000", "050003070203"])
def test_a_part_whose_text_never_becomes_whole_is_deleted_and_not_obeyed(modem, header):
    modem.receive(ANNA, "done", bytes.fromhex(header))
    assert (inbox(modem, parts_s=0), modem.inbox) == ([], {})


def test_the_store_is_selected_again_after_another_program_has_changed_it(modem):
    with open_modem(str(modem.path), 115_200, Patience(30)) as session:
        session.prepare_sms()
        modem.store = "SM"
        modem.receive(ANNA, "STATUS")
        assert list(session.inbox()) == [Sms(ANNA, "STATUS")]
