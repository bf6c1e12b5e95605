"""Posts the outbox's messages to a webhook, as JSON."""

import hashlib
import json
from collections.abc import Iterator

from edge.messages.outbox import Message, Outbox
from edge.site.outputs import Webhook
from edge.site.secrets import HIDDEN
from edge.sources.context import Context
from edge.times import iso
from hw.readings import Item, Notice
from hw.web import WebError, request

TIMEOUT_S = 20.0
POLL_S = 0.5


def recipient(webhook: Webhook) -> str:
    """Its name in the outbox, which does not give its address away."""
    return "webhook " + hashlib.sha256(f"{webhook.url} {webhook.token}".encode()).hexdigest()[:16]


def post(webhook: Webhook, site_name: str, message: Message) -> None:
    """Raises `WebError` unless it is accepted."""
    if HIDDEN in (webhook.url, webhook.token):
        raise WebError("Its url or token is hidden, as in a log. Put it back in the site file")
    content = {
        "id": f"{message.time:.0f}-{message.number}",
        "time": iso(message.time),
        "site": site_name,
        "kind": message.kind,
        "name": message.name,
        "text": message.text,
    }
    headers = {"Content-Type": "application/json", "User-Agent": "cagewatch"}
    if webhook.token:
        headers["Authorization"] = f"Bearer {webhook.token}"
    status = request(webhook.url, TIMEOUT_S, json.dumps(content).encode(), headers).status
    if not 200 <= status < 300:
        raise WebError(f"It answers HTTP {status}")


def webhook_items(webhook: Webhook, label: str, context: Context, outbox: Outbox) -> Iterator[Item]:
    """Sends until `stop` is set, with an event for each success and each new failure."""
    name, clock = recipient(webhook), context.clock
    while not context.stop.wait(POLL_S):
        if not (message := outbox.due(name)):
            continue
        try:
            post(webhook, context.site.place.name, message)
        except WebError as error:
            if outbox.failed(name, message):
                text = f"{label} failed, and will be tried again: {error}"
                yield Notice(clock.now(), "delivery", "warning", text)
        else:
            outbox.sent(name, message)
            yield Notice(clock.now(), "delivery", "info", f"{label} was sent: {message.text}")
