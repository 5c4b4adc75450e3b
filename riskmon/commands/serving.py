"""`riskmon serve` and `riskmon demo`: the scheduler and the dashboard in one process."""

import gc
import ipaddress
import logging
import os
import socket
import sys
import tempfile
import threading
import time
import webbrowser
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import flask
from waitress.server import BaseWSGIServer, MultiSocketServer, create_server

from riskmon.dashboards.access.settings import access_settings
from riskmon.dashboards.shell.app import create_app
from riskmon.logs import log_as_a_service
from riskmon.monitor.alerts.sender import finish
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError, Problem, refusal
from riskmon.monitor.editing.confinement import Allowed
from riskmon.monitor.ingest.folder import SITE_FILE, site_folder
from riskmon.monitor.service.cycle import SiteMonitor, for_each
from riskmon.monitor.service.fleet import Fleet
from riskmon.monitor.service.scheduler import Scheduler
from riskmon.monitor.service.workers import workers_at
from riskmon.monitor.store.database import Store
from riskmon.monitor.store.leases import Leases

log = logging.getLogger("riskmon")

_THREADS = 24  # most of which only wait for slow work
_MOST_CONNECTIONS = 400  # a browser keeps up to six open
_MOST_BYTES = 100 << 20  # well past the limit for a push or an upload, so that those give their own messages


def serve(
    sites: list[Path],
    db: str,
    host: str,
    port: int,
    *,
    home: Path | None = None,
    hosts: Sequence[str] = (),
    variables: Sequence[str] = (),
    cluster: str | None = None,
    public_url: str = "",
    proxy: str | None = None,
    open_browser: bool = False,
    seed: Callable[[Sequence[SiteMonitor], float], None] = lambda *_: None,
) -> int:
    if not sites and not home:
        raise refusal("name a site's folder, or give `--sites DIR`: a folder of sites, which may be empty.")
    if home:
        _make_home(home)
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(host, port))
        store = stack.enter_context(closing(Store(db)))
        address, port = listener.getsockname()[:2]
        access = access_settings(store, local=ipaddress.ip_address(address).is_loopback, public_url=public_url)
        workers, leases = stack.enter_context(workers_at(cluster)), stack.enter_context(Leases(store).kept())
        fleet = Fleet(store, map(site_folder, sites), home, Allowed(tuple(hosts), tuple(variables)), workers, leases)
        monitors = fleet.monitors
        fleet.remember()
        if not any(monitor.last_known for monitor in monitors):  # there is nothing to answer from yet
            for_each(monitors, workers, lambda monitor: monitor.cycle(time.time), time.time)
        if not home and all(monitor.site_file_errors and not monitor.model for monitor in monitors):
            return 2
        seed(monitors, time.time())
        scheduler = Scheduler(monitors, leases, workers.count, fleet.discover)
        server = _server(create_app(monitors, access, stalled=scheduler.stalled, fleet=fleet), listener, proxy)
        log_as_a_service()
        for warning in access.warnings:
            log.warning("%s", warning)
        url = f"http://{f'[{host}]' if ':' in host else host}:{port}/"
        gc.freeze()  # so that no search for garbage goes through all the imported code again, while pages wait
        scheduler.start()
        stack.callback(lambda: finish([monitor.sender for monitor in monitors]))
        stack.callback(scheduler.stop)
        stack.callback(listener.close)  # so that a proxy turns to another instance at once
        stack.callback(log.info, "Stopping.", extra={"event": "stopped"})
        log.info("Watching %s.", wording.count(len(monitors), "site"), extra={"event": "started"})
        print(f"riskmon is at {url} (Ctrl+C stops it)", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        server.run()
    return 0


def demo(port: int) -> int:
    from riskmon.examples import write_examples
    from riskmon.examples.week import seed

    with tempfile.TemporaryDirectory(prefix="riskmon-demo-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        sites = write_examples(folder, datetime.now(UTC).date())
        print(f"The example plants are illustrative. Their files are in {folder} until the demo stops.")
        print("Edit a feed there, and the dashboard follows within seconds.", flush=True)
        db = str(folder / "riskmon.db")
        return serve(sites, db, "127.0.0.1", port, home=folder, open_browser=_has_desktop(), seed=seed)


def _make_home(home: Path) -> None:
    if (home / SITE_FILE).exists():
        raise InputError(Problem(str(home), 0, "this is one site, and not a folder of sites. Leave out `--sites`."))
    try:
        home.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(Problem(str(home), 0, f"it cannot be a folder of sites: {error.strerror}.")) from None


def _has_desktop() -> bool:
    graphical = sys.platform != "linux" or "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
    return graphical and sys.stdout.isatty()


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise InputError(Problem(f"{host}:{port}", 0, f"cannot listen here: {cause}. Choose another --port.")) from None


def _server(app: flask.Flask, listener: socket.socket, proxy: str | None) -> BaseWSGIServer | MultiSocketServer:
    behind: dict[str, Any] = {"trusted_proxy": proxy, "trusted_proxy_headers": {"x-forwarded-for"}} if proxy else {}
    limits: dict[str, Any] = {
        "threads": _THREADS,
        "connection_limit": _MOST_CONNECTIONS,
        "max_request_body_size": _MOST_BYTES,
    }
    return create_server(app, sockets=[listener], ident="riskmon", **limits, **behind)
