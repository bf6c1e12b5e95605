"""Tells people when a box has gone quiet, and when it is back. A dead box cannot say so itself."""

import time
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from edge.delivery import recipients
from edge.delivery.posting import Post
from edge.errors import CagewatchError, InputError
from edge.files import notebook
from edge.log.lock import Lock
from edge.messages.outbox import Message
from edge.times import duration
from edge.view.words import stamp
from hw.web import WebError
from tools.pull.fleet import Fleet
from tools.pull.overview import survey

NAME = "quiet"  # the alarm's name


@dataclass
class Heard:
    """What is remembered about a box.

    Times are by this computer's clock, as a box's may be wrong.
    """

    at: float  # when its last state was made
    pulled: float = 0.0  # the last pull that went well
    state: str | None = None  # that state's own time
    # the recipients who have been told that it is quiet
    told: list[str] = field(default_factory=list)

    def update(self, state: str | None, now: float, *, pulled: bool) -> None:
        if state and state != self.state:  # It was made between the last pull and this one.
            made = datetime.fromisoformat(state).timestamp()
            self.state, self.at = state, min(max(made, self.pulled), now)
        if pulled:
            self.pulled = now


def tell_of_quiet(
    fleet: Fleet, memory: Path, tried: Collection[str], failed: Collection[str]
) -> Iterator[tuple[bool, str]]:
    """After pulling the boxes `tried`. Gives whether each message went, and a line on it.

    Each recipient is told once. One that cannot be reached is tried again after the next pull.
    """
    if not (posts := recipients.posts(fleet.webhooks, fleet.notifies)):
        return
    for post in posts:  # Report a faulty recipient now, before a box fails.
        if objection := post.objection():
            yield False, f"{post.label}: {objection}"
    with ExitStack() as stack:
        try:
            lock = Lock(memory)
            stack.callback(lock.release)
            lock.take()
            yield from _tell(fleet, posts, memory, tried, failed)
        except InputError:  # Another pull is telling them.
            return
        except OSError as error:
            raise CagewatchError(f"{memory}: cannot be written: {error.strerror}.") from None


def _tell(
    fleet: Fleet, posts: list[Post], memory: Path, tried: Collection[str], failed: Collection[str]
) -> Iterator[tuple[bool, str]]:
    now, boxes, down = time.time(), _recalled(memory), set()

    def save() -> None:
        notebook.save(memory, {name: asdict(boxes[name]) for name in states if name in boxes})

    # A farm's box is one box, which is heard as long as any of its pens logs.
    states: dict[str, str] = {}
    for one in survey(fleet):
        box = fleet.jobs[one.cage].box or one.cage
        states[box] = max(states.get(box, ""), one.time or "")
    names = [name for name in states if name in tried]
    for name in names:
        boxes.setdefault(name, Heard(now)).update(states[name], now, pulled=name not in failed)
    save()  # Save first. If that fails, every pull would repeat the message.
    for number, name in enumerate(names):
        heard = boxes[name]
        quiet = now - heard.at > 60 * fleet.settings.stale_min
        text = _wording(name, heard, now, quiet=quiet, reached=name not in failed)
        message = Message(now, "alarm" if quiet else "all-clear", NAME, text, number)
        for post in posts:
            if quiet == (post.recipient in heard.told) or post.recipient in down:
                continue
            try:
                post.send(name, message)
            except WebError as error:
                down.add(post.recipient)
                yield False, f"{post.label} failed, and is tried again at the next pull: {error}"
            else:
                heard.told = sorted({post.recipient} ^ {*heard.told})
                save()
                yield True, f"{post.label} was sent: {text}"


def _wording(cage: str, heard: Heard, now: float, *, quiet: bool, reached: bool) -> str:
    if not quiet:
        return f"ALL CLEAR {cage}: the box is back. {stamp(now, UTC)}"
    cause = "It answers, but its monitor logs nothing" if reached else "It cannot be pulled"
    silence = f"the box has been quiet for {duration(now - heard.at)}"
    return f"ALARM {cage}: {silence}. {cause}. {stamp(now, UTC)}"


def _recalled(memory: Path) -> dict[str, Heard]:
    """Reads the memory file. A damaged one counts as empty, which at worst repeats a message."""
    try:
        return {
            name: Heard(
                float(one["at"]), float(one["pulled"]), one["state"], [*map(str, one["told"])]
            )
            for name, one in (notebook.load(memory) or {}).items()
        }
    except (ValueError, TypeError, LookupError, AttributeError):
        return {}
