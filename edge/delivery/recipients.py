"""Everyone that a site file names to be told."""

from collections.abc import Iterable

from edge.delivery.notifiers import notify_post
from edge.delivery.posting import Post
from edge.delivery.webhooks import webhook_post
from edge.site import Site
from edge.site.outputs import Notify, Webhook


def posts(webhooks: Iterable[Webhook], notifies: Iterable[Notify]) -> list[Post]:
    """Those on the internet, numbered as in the file."""
    return [
        *(webhook_post(one, f"Webhook {at}") for at, one in enumerate(webhooks, 1)),
        *(notify_post(one, f"Notify {at}") for at, one in enumerate(notifies, 1)),
    ]


def lists(site: Site) -> tuple[list[str], list[str]]:
    """The outbox's names for those who get every message, and for those of the second list."""
    online = posts(site.webhooks, site.notifies)
    first = [*(site.modem.first_phones if site.modem else ())]
    first += [one.recipient for one in online if not one.second]
    everyone = [*(site.modem.phones if site.modem else ()), *(one.recipient for one in online)]
    return first, [one for one in everyone if one not in first]
