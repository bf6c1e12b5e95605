from edge.site import parse_site
from edge.site.changes import describe_edit
from tests.support import SITE_TEXT

HOOK = '[[webhook]]\nurl = "https://example.com/{}"\n'


def described(old, new):
    return describe_edit(parse_site(old), parse_site(new))


def test_each_changed_key_is_named_with_its_table():
    new = SITE_TEXT.replace("0.28", "0.3").replace("rest_depth_m = 6", "rest_depth_m = 7")
    new = new.replace("twine_mm = 2.5\n", "").replace('"camera"', '"feeder"')
    assert described(SITE_TEXT, f"{new}[alarms]\nhold_s = 60\n").split("; ") == [
        "[cage] solidity from 0.28 to 0.3",
        "[cage] twine_mm removed",
        "[[locator]] L1 rest_depth_m from 6 to 7",
        "[[watch]] camera removed",
        "[[watch]] feeder added",
        "[alarms] hold_s set to 60",
    ]


def test_a_secret_is_not_given_and_a_long_list_is_cut():
    said = described(SITE_TEXT + HOOK.format("old"), SITE_TEXT + HOOK.format("new"))
    assert said == "only comments, layout or secrets changed"
    moved = SITE_TEXT.replace("depth_m = 2\n", "depth_m = 3\n").replace("26", "25")
    assert described(SITE_TEXT, moved).endswith("; and 2 more")
