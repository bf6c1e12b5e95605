from edge.farm.outputs import _modem
from edge.site.outputs import MAX_NUMBERS, ModemSettings


def test_a_farm_tells_every_phone_that_its_pens_name():
    pens = [
        ModemSettings(
            "/dev/modem", numbers=tuple(f"+4740{pen}000{k:02}" for k in range(MAX_NUMBERS))
        )
        for pen in (1, 2)
    ]
    assert len(_modem(pens).phones) == 2 * MAX_NUMBERS
