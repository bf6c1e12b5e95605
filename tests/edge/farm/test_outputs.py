import pytest

from edge.errors import InputError
from edge.farm.outputs import _modem
from edge.site import parse_site
from edge.site.outputs import MAX_NUMBERS
from tests.support import SITE_TEXT


def modem(pen, count, key="numbers"):
    numbers = [f"+4740{pen}000{at:02}" for at in range(count)]
    return parse_site(f'{SITE_TEXT}[modem]\nport = "/dev/modem"\n{key} = {numbers}').modem


def test_a_farm_tells_every_phone_that_its_pens_name():
    assert len(_modem([modem(pen, MAX_NUMBERS) for pen in (1, 2)]).phones) == 2 * MAX_NUMBERS


@pytest.mark.parametrize("key", ["numbers", "second_numbers"])
def test_one_file_may_not_name_more(key):
    with pytest.raises(InputError, match=f"line .*{key} has more than the limit of 20"):
        modem(1, MAX_NUMBERS + 1, key)
