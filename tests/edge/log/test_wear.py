"""What a commit writes, and the repacking of a log that has large pages."""

import sqlite3
from contextlib import closing

from edge.log.reader import LogReader
from edge.log.writer import BackgroundWriter
from tests.edge.log.logs import RUN, beat, readings, seconds, state, write
from tests.support import cagewatch, query


def dump(log):
    with closing(sqlite3.connect(log)) as db:
        return sorted(db.iterdump())


def journal_bytes(log):
    """Of each of 50 commits, with three locators at 1 Hz."""
    writer = BackgroundWriter(log)
    for start in range(10_000, 11_200, 24):
        writer.write([*readings(start, start + 24), state(start)], beat(start))
        assert writer.settle()
    size = log.with_name("pen.db-wal").stat().st_size
    writer.close()
    return size / 50


def test_a_monitor_s_commits_are_small(log):
    assert journal_bytes(log) < 7000


def test_a_repacked_log_is_the_same_log_with_small_commits(log):
    write(log, [RUN, *readings(0, 3000), *map(state, range(0, 3000, 10))])
    assert journal_bytes(log) > 16_000
    log.chmod(0o640)
    before = dump(log)
    assert "is repacked" in cagewatch("repack", "--db", log).stdout
    assert dump(log) == before and log.stat().st_mode & 0o777 == 0o640
    assert query(log, "select * from pragma_auto_vacuum, pragma_user_version") == [(2, 1)]
    assert journal_bytes(log) < 7000
    assert len(seconds(log)) == 5400
    assert "needs no repacking" in cagewatch("repack", "--db", log).stdout


def test_a_log_that_is_in_use_is_not_repacked(log):
    write(log, [RUN, *readings(0, 10)])
    writer = BackgroundWriter(log)
    assert "already writing" in cagewatch("repack", "--db", log).stderr
    with LogReader(log):
        writer.close()
        result = cagewatch("repack", "--db", log)
    assert result.exit_code == 2 and "has it open" in result.stderr
    assert query(log, "pragma page_size") == [(4096,)] and len(seconds(log)) == 10
