"""Works the outbox for one recipient on the internet, be it a webhook or one of Apprise's."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from edge.messages.outbox import Message, Outbox
from edge.sources.context import Context
from hw.readings import Item, Notice
from hw.web import WebError

POLL_S = 0.5


@dataclass(frozen=True)
class Post:
    """One way to send. Neither name gives its address away."""

    label: str  # for people
    recipient: str  # in the outbox
    send: Callable[[str, Message], None]  # given the site's name. It blocks, and raises `WebError`.
    second: bool = False
    objection: Callable[[], str | None] = lambda: None  # what is wrong, found without sending


def posting_items(post: Post, context: Context, outbox: Outbox) -> Iterator[Item]:
    """Sends until `stop` is set, with an event for each success and each new cause of failure."""
    clock, causes = context.clock, set[str]()
    if objection := post.objection():
        yield Notice(clock.now(), "delivery", "warning", f"{post.label}: {objection}.")
    while not context.stop.wait(POLL_S):
        if not (message := outbox.due(post.recipient)):
            continue
        try:
            post.send(context.site.place.name, message)
        except WebError as error:
            outbox.failed(post.recipient, message)
            if str(error) not in causes:
                causes.add(str(error))
                text = f"{post.label} failed, and will be tried again: {error}"
                yield Notice(clock.now(), "delivery", "warning", text)
        else:
            outbox.sent(post.recipient, message)
            causes.clear()
            yield Notice(clock.now(), "delivery", "info", f"{post.label} was sent: {message.text}")
