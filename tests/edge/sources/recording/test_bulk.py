"""Reading a column at a time gives what reading row by row gives, faults included."""

from hypothesis import given
from hypothesis import strategies as st
from pytest import MonkeyPatch

from edge.errors import InputError
from edge.sources.recording import bulk

HEADER = "time,locator,range_A_m,range_B_m,range_C_m,depth_m"
ROWS = [
    f"2019-01-22T04:{n // 3:02}:{n * 7 % 60:02}.{n}Z,L{n % 2 + 1},{n + 1}.25,,9.5,4.25"
    for n in range(14)
]
ODD = [
    "",
    "# a remark",
    HEADER,
    "locator,time,range_A_m,range_B_m,range_C_m,depth_m",
    '"2019-01-22T04:07:00Z","L1","1,5",2,3,4',
    "2019-01-22 05:07:00+01:00,L1,1,2,3,4",
    "04:03:59,L1,1,2,3,4",
    "2019-01-22T04:07:00Z,L1,0,2,3,4",
    "2019-01-22T04:07:00Z,,1,2,3,4",
    "2019-01-22T04:07:00Z,L1,1,2,3",
    "2019-01-22T04:07:00Z,L1,1,2,3,4,5",
    "2019-01-22T04:07:00Z,L1,x,2,3,4",
    "2019-02-30T04:07:00Z,L1,1,2,3,4",
    "1999-01-22T04:07:00Z,L1,1,2,3,4",
    '2019-01-22T04:07:00Z,"L1',
]


@given(
    st.lists(st.tuples(st.integers(0, 14), st.sampled_from(ODD)), max_size=3),
    st.integers(1, 6),
    st.integers(0, 6),
)
def test_both_ways_agree(read, odd, size, cut):
    rows = list(ROWS)
    for at, row in odd:
        rows.insert(at, row)
    text = "\n".join([HEADER, *rows, ""])

    def result(size):
        with MonkeyPatch.context() as patch:
            patch.setattr(bulk, "ROWS", size)
            try:
                return read(text[: len(text) - cut])
            except InputError as error:
                return str(error)

    assert result(size) == result(0)
