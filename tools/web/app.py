"""The server's addresses, and who may ask for them."""

import hmac
import io
import ipaddress
import itertools
import re
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.resources import files
from urllib.parse import quote, urlsplit

from flask import Flask, Response, abort, request
from prometheus_client import CollectorRegistry
from prometheus_client.exposition import choose_encoder
from werkzeug.exceptions import HTTPException

from edge.errors import CagewatchError, InputError
from edge.log.reader import LogReader
from edge.view.moment import refusing_damage
from edge.view.words import local
from tools.reporting import exporting
from tools.reporting import page as report
from tools.reporting.periods import Period
from tools.reporting.svg import safe
from tools.web import pen_page, shell, tiles
from tools.web.farm_period import FarmPeriod
from tools.web.metrics import FarmCollector
from tools.web.pens import FarmNow, FarmWatch, PenNow

THREADS = 16
# The other threads stay free for the live figures and the metrics.
MAX_SLOW_REQUESTS = 10

_FILES = {
    "report.css": ("tools.reporting", "text/css"),
    "serve.css": ("tools.web", "text/css"),
    "serve.js": ("tools.web", "text/javascript"),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; "
    "connect-src 'self'; img-src data:; form-action 'self'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "private, no-cache",
}


def make_app(watch: FarmWatch, password: str | None = None, *, local_only: bool = True) -> Flask:
    """With `local_only` and no password, it answers only to `localhost` and to IP addresses."""
    app = Flask(__name__, static_folder=None)
    periods = {span: FarmPeriod(span) for span in shell.SPANS}
    slow = threading.BoundedSemaphore(MAX_SLOW_REQUESTS)

    @contextmanager
    def opened() -> Iterator[tuple[LogReader, PenNow, FarmNow]]:
        """The log of the pen that the request names."""
        farm = watch.now()
        pen = _named_pen(farm)
        if not slow.acquire(blocking=False):
            abort(503, "The server is busy with other reports. Try again in a minute.")
        try:
            with LogReader(pen.log) as reader, refusing_damage(reader):
                yield reader, pen, farm
        except CagewatchError as error:
            message = str(error).replace(str(pen.log), pen.name)
            abort(400 if isinstance(error, InputError) else 500, message)
        finally:
            slow.release()

    @app.before_request
    def admit() -> Response | None:
        if password is None:
            if local_only and not _is_local_name(request.host):
                abort(403, "Without a password, this server answers only as localhost.")
            return None
        given = (request.authorization and request.authorization.password) or ""
        if hmac.compare_digest(given.encode(), password.encode()):
            return None
        asking = {"WWW-Authenticate": 'Basic realm="cagewatch", charset="UTF-8"'}
        return Response("Give the password, with any user name.\n", 401, asking, "text/plain")

    @app.after_request
    def finish(response: Response) -> Response:
        response.headers.update(_HEADERS)
        if response.status_code == 200 and not response.is_streamed:
            response.add_etag()
            response.make_conditional(request)
        return response

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> tuple[str, int]:
        said = shell.note(error.description or error.name, "alarm")
        body = (
            f'<main class="one"><h1>{safe(error.name)}</h1>{said}<a href="./">The pens</a></main>'
        )
        return shell.page(error.name, body), error.code or 500

    @app.get("/")
    def farm_page() -> str:
        farm, span = watch.now(), _span()
        body = f"""<h1>{safe(farm.title)}</h1>
{shell.live("now", tiles.farm_now(farm), 4)}
{shell.span_links("./", span)}
{shell.live(shell.address("period", last=span), periods[span].html(farm), 12)}"""
        return shell.page(farm.title, body)

    @app.get("/now")
    def now() -> str:
        farm = watch.now()
        return tiles.tile(_named_pen(farm), farm.zone) if request.args else tiles.farm_now(farm)

    @app.get("/period")
    def period() -> str:
        return periods[_span()].html(watch.now())

    @app.get("/pen")
    def pen() -> tuple[str, int]:
        with opened() as (reader, pen, farm):
            html, shown = pen_page.render(reader, pen, farm, request.args)
        return html, 200 if shown else 400

    @app.get("/moment")
    def moment() -> str:
        with opened() as (reader, _, farm):
            period = pen_page.period_of(reader, request.args, farm.zone)
            return pen_page.moment(reader, request.args.get("at", ""), period)

    @app.get("/report")
    def download_report() -> Response:
        with opened() as (reader, pen, farm):
            period = pen_page.period_of(reader, request.args, farm.zone)
            html = report.render(pen_page.summary_of(reader, period, pen, farm))
        return Response(html, headers=_attachment(pen, period, "html"))

    @app.get("/csv")
    def download_csv() -> Response:
        with ExitStack() as stack:
            reader, pen, farm = stack.enter_context(opened())
            period = pen_page.period_of(reader, request.args, farm.zone)
            response = Response(
                _csv(reader, period), 200, _attachment(pen, period, "csv"), "text/csv"
            )
            response.call_on_close(stack.pop_all().close)
        return response

    @app.get("/metrics")
    def metrics() -> Response:
        registry = CollectorRegistry(auto_describe=False)
        registry.register(FarmCollector(watch.now()))
        encode, content_type = choose_encoder(request.headers.get("Accept", ""))
        return Response(encode(registry), content_type=content_type)

    @app.get("/<any('report.css', 'serve.css', 'serve.js'):name>")
    def static_file(name: str) -> Response:
        package, kind = _FILES[name]
        return Response(files(package).joinpath(name).read_bytes(), mimetype=kind)

    return app


def _span() -> str:
    if (span := request.args.get("last", shell.DEFAULT_SPAN)) not in shell.SPANS:
        abort(400, f"The farm's page shows the last {', '.join(shell.SPANS)}.")
    return span


def _named_pen(farm: FarmNow) -> PenNow:
    name = request.args.get("name", farm.pens[0].name if len(farm.pens) == 1 else "")
    for pen in farm.pens:
        if pen.name == name:
            return pen
    abort(404, f"There is no pen named {name[:80]!r}.")


def _is_local_name(host: str) -> bool:
    """Another web site could point its own name at this computer, and so read these pages."""
    try:
        name = urlsplit(f"//{host}").hostname or "localhost"
        return name.rpartition(".")[2] == "localhost" or bool(ipaddress.ip_address(name))
    except ValueError:
        return False


def _attachment(pen: PenNow, period: Period, suffix: str) -> dict[str, str]:
    days = (
        f"{local(ms / 1000, period.zone):%Y-%m-%d}" for ms in (period.start_ms, period.end_ms - 1)
    )
    name = "_".join([re.sub(r"\W+", "-", pen.name)[:60], *days])
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}.{suffix}"}


def _csv(reader: LogReader, period: Period) -> Iterator[str]:
    """What `export` writes to a file, in pieces, so that any period fits in memory."""
    names, records = exporting.columns("state"), exporting.records(reader, "state", period)
    for index in itertools.count():
        text = io.StringIO(newline="")
        count = exporting.write_csv(text, names, itertools.islice(records, 2000), commas=False)
        yield text.getvalue().partition("\n")[2] if index else "\ufeff" + text.getvalue()
        if not count:
            return
