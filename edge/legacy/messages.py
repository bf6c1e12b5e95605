"""Earlier releases' ways to word and to post a message."""

from collections.abc import Iterator

from edge.alarms.watch import Change
from edge.delivery.posting import posting_items
from edge.delivery.webhooks import webhook_post
from edge.messages.outbox import Outbox
from edge.messages.wording import _text, when
from edge.site.outputs import Webhook
from edge.sources.context import Context
from hw.readings import Item


def webhook_items(webhook: Webhook, label: str, context: Context, outbox: Outbox) -> Iterator[Item]:
    """Sends until `stop` is set, with an event for each success and each new failure."""
    return posting_items(webhook_post(webhook, label), context, outbox)


def change_text(site_name: str, change: Change) -> str:
    """It carries its own time, since it may have waited for hours."""
    title = "ALARM" if change.active else "ALL CLEAR"
    return _text(title, site_name, change.message, when(change.time))
