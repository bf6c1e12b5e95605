"""What people type, and what comes of it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from edge.log.orders import Order, order_in
from edge.messages.commands import Command, NotUnderstood, read_command
from edge.site import parse_site
from edge.site.biomass import biomass_doubt, carried_over, with_biomass
from tests.support import SITE, SITE_TEXT


def read(text):
    return read_command(text, SITE.cage)


@pytest.mark.parametrize(
    ("text", "minutes", "note"),
    [
        ("WORK 3h delousing", 180, "delousing"),
        (" work  3 hours: Avlusing på merd 4.\n", 180, "Avlusing på merd 4"),
        ("Work for 45 min", 45, ""),
        ("work 1,5t notskift", 90, "notskift"),
        ("WORK 1h30 mort removal", 90, "mort removal"),
        ("WORK 1h30m", 90, ""),
        ("WORK 1 h 30 min", 90, ""),
        ("WORK 1h 30", 90, ""),
        ("work 1h 30 delousing, thanks!", 90, "delousing"),
        ("Hi, work 1 hour and 15 minutes please 👍", 75, ""),
        ("WORK 2h 12 divers", 120, "12 divers"),
        ("WORK 2h diver <Ola>!", 120, "diver <Ola>"),
        ("WORK 2h 3 men", 120, "3 men"),
        ("WORK 24h harvest\x1b[2J", 1440, "harvest?[2J"),
    ],
)
def test_work(text, minutes, note):
    assert read(text) == Command("work", minutes, note)


@pytest.mark.parametrize(
    "text", ["800t", "800 tonnes", "800000", "800 000 kg", "800_000", "800,0 t", "800.000,00"]
)
def test_one_biomass_in_many_spellings(text):
    assert read(f"biomass {text}") == Command("biomass", 800_000)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("BIOMASS 800", "0.0191 kg/m3. Did you mean BIOMASS 800 t?"),
        ("BIOMASS 800.000", "BIOMASS 800000 kg"),
        ("BIOMASS 800,000 sure", "BIOMASS 800000 kg"),
        ("BIOMASS 1.250 t", "1250 kg or 1250000 kg"),
        ("BIOMASS 800000 t sure", "Did you mean BIOMASS 800 t?"),
        ("BIOMASS 80 00", "as BIOMASS 800 t"),
        ("BIOMASS -5", "as BIOMASS 800 t"),
        ("WORK 3", "for how long"),
        ("WORK 3 hauls", "for how long"),
        ("WORK done in 2h", "Or send WORK DONE"),
        ("WORK 25h", "to 24 h"),
        ("WORK 0min", "from 1 min"),
        ("NET dirty", "NET NEW"),
        ("help", "STATUS"),
    ],
)
def test_what_is_unclear_or_absurd_is_questioned(text, hint):
    with pytest.raises(NotUnderstood) as refusal:
        read(text)
    assert hint in str(refusal.value)


def test_the_other_commands_and_chatter():
    assert read("BIOMASS 800 SURE") == Command("biomass", 800)
    assert read("BIOMASS 0") == Command("biomass", 0)
    said = ["work done!", "Net new", "cleaned net", "ack", "Workers are out", "Thanks", ""]
    verbs = ["done", "new net", "cleaned net", "ack", None, None, None]
    assert [command and command.verb for command in map(read, said)] == verbs


@pytest.mark.parametrize(
    ("text", "command"),
    [
        ("WORK DONE thanks", Command("done")),
        ("Ok. Work is done for today, thank you :)", Command("done")),
        ("done 👍", Command("done")),
        ("ACK, thanks", Command("ack")),
        ("ack volume pls", Command("ack", text="volume")),
        ("Net cleaned. Takk!", Command("cleaned net")),
        ("Biomass 800 t please", Command("biomass", 800_000)),
        ("Not done yet", None),
        ("Done with lunch", None),
    ],
)
def test_greetings_and_thanks_change_no_order(text, command):
    assert read(text) == command


@settings(derandomize=True, max_examples=400, deadline=None)
@given(
    st.sampled_from(["WORK ", "WORK 2h ", "BIOMASS ", "ACK ", ""]),
    st.text("0123456789 .,_'hmtkg") | st.text(),
)
def test_any_text_is_refused_or_gives_an_order_that_the_log_can_hold(verb, rest):
    try:
        command = read(verb + rest)
    except NotUnderstood:
        return
    if command:
        order = Order(0.0, command.verb, "anna", command.amount, command.text)
        assert order_in(order.notice()) == order
        assert command.text.isprintable()


@pytest.mark.parametrize("form", ["{}\n[alarms]\nbiomass_kg = {}", "alarms.biomass_kg = {1}\n{0}"])
def test_the_crew_s_biomass_stands_until_the_file_s_is_changed(form):
    def filed(kg):
        return parse_site(form.format(SITE_TEXT, kg))

    logged = parse_site(with_biomass(with_biomass(filed(5e5), 6e5), 7e5).text)
    assert carried_over(logged, filed(500_000)).alarms.biomass_kg == 7e5
    assert carried_over(logged, filed(550_000)).alarms.biomass_kg == 5.5e5


def test_an_absurd_biomass_in_the_file_is_questioned_too():
    site = parse_site(f"{SITE_TEXT}\n[alarms]\nbiomass_kg = 800.000")
    assert "For 800 t, write 800000" in biomass_doubt(site)
    assert not biomass_doubt(with_biomass(site, 800))
