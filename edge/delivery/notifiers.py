"""Sends a message to Teams, Slack, e-mail and the like through Apprise, which only this loads."""

import hashlib
import re
from collections.abc import Iterable
from functools import partial
from typing import Any
from urllib.parse import unquote

from edge.delivery.posting import Post
from edge.delivery.webhooks import _OFFICE_CONNECTOR
from edge.errors import InputError
from edge.messages.outbox import Message
from edge.site.outputs import Notify
from edge.site.secrets import HIDDEN
from hw.web import WebError

# Apprise's own 4 s is too short for a poor mobile link.
TIMEOUT_S = 20.0

_TYPES = {"alarm": "failure", "reminder": "failure", "warning": "warning", "all-clear": "success"}
_PIECES = re.compile(r"[^:/?&=@#,]{3,}")


def notify_post(notify: Notify, label: str) -> Post:
    name = "notify " + hashlib.sha256(notify.url.encode()).hexdigest()[:16]
    return Post(label, name, partial(send, notify), notify.second, partial(_objection, notify))


def check_notifies(notifies: Iterable[Notify]) -> None:
    """Raises `InputError` for the first that could never be sent to."""
    for at, notify in enumerate(notifies, 1):
        if objection := _objection(notify):
            raise InputError(f"[[notify]] number {at}: {objection}.")


def service_for(notify: Notify) -> Any:
    """Apprise's plug-in for the URL. Raises `WebError` if there is none. It contacts nobody."""
    if notify.url == HIDDEN:
        raise WebError("Its url is hidden, as in a log. Put it back in the site file")
    try:
        import apprise
    except ImportError:
        raise WebError("Apprise is missing. Install cagewatch[notify]") from None
    if re.match(r"https?://[^/]*\.webhook\.office\.com/", notify.url, re.IGNORECASE):
        raise WebError(_OFFICE_CONNECTOR)
    # Apprise would give up after 60 s, while its worker went on and delivered the message. The
    # message would then go twice. Each step of a send still has its own limit, `TIMEOUT_S`.
    asset = apprise.AppriseAsset(service_timeout=0)
    service = apprise.Apprise.instantiate(notify.url, asset=asset)
    if service is None:
        raise WebError("Apprise does not understand its url")
    if not service.enabled:
        raise WebError(f"Apprise lacks a library that it needs for {service.service_name}")
    for key, name in (("cto", "socket_connect_timeout"), ("rto", "socket_read_timeout")):
        if not re.search(f"[?&]{key}=", notify.url):
            setattr(service, name, TIMEOUT_S)
    if getattr(service, "qos", None) == 0:
        # At MQTT's level 0 the broker confirms nothing, so a refused login would count as sent.
        vars(service)["qos"] = 1
    return service


def send(notify: Notify, site_name: str, message: Message) -> None:
    """Raises `WebError` unless it is accepted. The error holds no part of the URL."""
    service = service_for(notify)
    import apprise

    result = apprise.Apprise(service, asset=service.asset).notify(
        _unmentioned(message.text),
        title=_unmentioned(f"{site_name}: {message.kind}"),
        notify_type=_TYPES.get(message.kind, "info"),
        body_format="text",
    )
    if not result:
        said = [entry.message for entry in result.logs()]
        cause = _without(notify.url, said[0]) if said else "It gave no reason"
        raise WebError(f"{service.service_name}: {cause.rstrip('.')}")


def _objection(notify: Notify) -> str | None:
    try:
        service_for(notify)
    except WebError as error:
        return str(error)
    return None


def _unmentioned(text: str) -> str:
    """A chat would take a name such as `@everyone` in it for a call to them."""
    return text.replace("@", "@\N{ZERO WIDTH SPACE}")


def _without(url: str, text: str) -> str:
    address = url.partition("://")[2]
    pieces = {form for piece in _PIECES.findall(address) for form in (piece, unquote(piece))}
    for piece in sorted(pieces, key=len, reverse=True):
        text = re.sub(re.escape(piece), "*", text, flags=re.IGNORECASE)
    return text[:200]
