"""Posts the outbox's messages to a webhook, as JSON."""

import hashlib
import json
import re
from functools import partial
from urllib.parse import urlsplit

from edge.delivery.posting import Post
from edge.messages.grouping import WHOLE_FARM
from edge.messages.outbox import Message
from edge.site.outputs import Webhook
from edge.site.secrets import HIDDEN
from edge.times import iso
from hw.web import WebError, request

TIMEOUT_S = 20.0

# Each wants JSON of its own form. Teams answers 202 to any other, and drops it.
_CHATS = {
    "Teams": r"\.logic\.azure\.\w+$|\.powerplatform\.com$",
    "Slack": r"^hooks\.slack\.com$",
    "Discord": r"^discord(app)?\.com$",
}
_OFFICE_CONNECTOR = (
    "A webhook.office.com address is an Office 365 connector, which cannot be used. In Teams, "
    "make a workflow that posts to a channel from a webhook, and put its url in [[notify]]"
)


def recipient(webhook: Webhook) -> str:
    """Its name in the outbox, which does not give its address away."""
    return "webhook " + hashlib.sha256(f"{webhook.url} {webhook.token}".encode()).hexdigest()[:16]


def post(webhook: Webhook, site_name: str, message: Message) -> None:
    """Raises `WebError` unless it is accepted."""
    if HIDDEN in (webhook.url, webhook.token):
        raise WebError("Its url or token is hidden, as in a log. Put it back in the site file")
    content: dict[str, object] = {
        "id": f"{message.time:.0f}-{message.number}",
        "time": iso(message.time),
        "site": site_name,
        "kind": message.kind,
        "name": message.name,
        "text": message.text,
    }
    if message.parts or message.pen not in ("", WHOLE_FARM):
        content["about"] = [
            {"pen": None if one.pen in ("", WHOLE_FARM) else one.pen, "name": one.name}
            for one in message.parts or [message]
        ]
    headers = {"Content-Type": "application/json", "User-Agent": "cagewatch"}
    if webhook.token:
        headers["Authorization"] = f"Bearer {webhook.token}"
    status = request(webhook.url, TIMEOUT_S, json.dumps(content).encode(), headers).status
    if not 200 <= status < 300:
        raise WebError(f"It answers HTTP {status}")


def webhook_post(webhook: Webhook, label: str) -> Post:
    send, objection = partial(post, webhook), partial(_objection, webhook)
    return Post(label, recipient(webhook), send, webhook.second, objection)


def _objection(webhook: Webhook) -> str | None:
    host = urlsplit(webhook.url).hostname or ""
    if host.endswith(".webhook.office.com"):
        return _OFFICE_CONNECTOR
    if service := next((name for name, hosts in _CHATS.items() if re.search(hosts, host)), None):
        return f"{service} does not show a plain webhook's messages. Put its url in [[notify]]"
    return None
