"""The keys for messages, and what an error about them may repeat."""

import pytest

from edge.errors import InputError
from edge.site import parse_site
from edge.site.secrets import without_values
from tests.support import SITE_TEXT


@pytest.mark.parametrize(
    ("keys", "hint"),
    [
        ('[alarms]\ntime_zone = "oslo"', 'Did you mean "Europe/Oslo"?'),
        ('[alarms]\ntime_zone = "../../etc/passwd"', "is not a zone"),
        ("[alarms]\nrepeat_s = 15", "It is in seconds"),
        ("[alarms]\nfold_routine = true", "heartbeat_utc"),
        ('[modem]\nport = "/dev/x"\nsecond_numbers = ["400 00 000"]', "country code"),
        ('[modem]\nport = "/dev/x"\npin = 7391', "pin is not allowed"),
        ('[[notify]]\nurl = "ntfy 7391"', "Apprise URL"),
        ("[[notify]]\nurl = ntfy://7391", "is not TOML"),
        (f'[[webhook]]\nurl = "https://a.test/{"7391" * 60}"', "url is not allowed"),
    ],
)
def test_a_wrong_key_is_explained_and_no_secret_is_repeated(keys, hint):
    with pytest.raises(InputError) as refusal:
        parse_site(f"{SITE_TEXT}\n{keys}")
    logged = without_values(str(refusal.value))
    assert hint in logged
    assert ", line " in logged
    assert "7391" not in logged
