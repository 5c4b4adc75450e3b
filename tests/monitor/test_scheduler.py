import threading
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from monitor import scheduler
from monitor.cycle import watch_all
from monitor.scheduler import Scheduler
from monitor.summary import summary
from tests.plant import Plant


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(scheduler, "GLANCE_SECONDS", 0.02)
    monkeypatch.setattr(scheduler, "_SHORTEST_INTERVAL", 0.02)


@contextmanager
def running(watches):
    for watch in watches:
        watch.cycle(time.time)
    each = Scheduler(watches)
    each.start()
    try:
        yield each
    finally:
        each.stop()


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def accepted(watch):
    return {feed["kind"]: feed["accepted"] for feed in summary(watch.snapshot)["feeds"]}


def test_each_feed_is_pulled_at_its_own_interval_and_an_edited_site_file_is_followed(plant, store):
    plant.feeds["audits"]["every"], plant.feeds["impairments"]["every"] = "1 d", "0.05 s"
    plant.save(timezone=f"Etc/GMT{datetime.now(UTC).hour - 12:+}")  # where it is noon, so that no day turns
    [watch] = watch_all(store, [plant.folder])
    with running([watch]):
        plant.export("audits", "A1,2025-01-05,50,permit")
        plant.export("impairments", "B1,relief,2025-01-05")
        wait_until(lambda: accepted(watch)["impairments"] == 1)
        assert accepted(watch)["audits"] == 0

        plant.feeds["audits"]["every"] = "0.05 s"
        plant.save()
        wait_until(lambda: accepted(watch)["audits"] == 1)
        plant.export("audits", "A1,2025-01-05,50,permit", "A2,2025-01-06,60,permit")
        wait_until(lambda: accepted(watch)["audits"] == 2)


def test_every_feed_is_pulled_at_the_midnight_of_the_site(plant, store):
    plant.save(timezone="Asia/Kolkata")
    with running(watch_all(store, [plant.folder])) as each:
        [job] = [job for job in each._jobs.get_jobs() if job.args[1] is None]
        assert f"{job.next_run_time.astimezone(UTC):%H:%M:%S}" == "18:30:00"


def test_a_site_that_hangs_holds_up_no_other(tmp_path, plant, store, monkeypatch):
    slow = Plant(tmp_path / "slow")
    slow.save(feeds=[{"kind": "audits", "path": "audits.csv", "every": "0.02 s"} for _ in range(12)])
    plant.feeds["impairments"]["every"] = "0.2 s"
    plant.save()
    hanging, healthy = watches = watch_all(store, [slow.folder, plant.folder])
    released = threading.Event()
    with running(watches):
        monkeypatch.setattr(hanging, "cycle", lambda *_: released.wait())
        try:
            plant.export("impairments", "B1,relief,2025-01-05")
            wait_until(lambda: accepted(healthy)["impairments"] == 1)
        finally:
            released.set()


def test_a_server_that_hangs_holds_up_no_other_feed_of_its_site(plant, store):
    body, asked, released = [b"date,tier\n"], threading.Event(), threading.Event()

    class Register(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.set()
            released.wait(90)
            self.send_response(200)
            self.send_header("Content-Type", "text/csv")
            self.send_header("Content-Length", str(len(answer := body[0])))
            self.end_headers()
            self.wfile.write(answer)

    server = ThreadingHTTPServer(("127.0.0.1", 0), Register)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    remote = {"kind": "incidents", "http": {"url": f"http://127.0.0.1:{server.server_port}/"}, "every": "0.05 s"}
    plant.save(feeds=[remote, plant.feeds["impairments"] | {"every": "0.05 s"}])
    [watch] = watch_all(store, [plant.folder])
    released.set()
    with running([watch]):
        released.clear()
        asked.clear()
        assert asked.wait(30)
        plant.export("impairments", "B1,relief,2025-01-05")
        wait_until(lambda: accepted(watch)["impairments"] == 1)
        body[0] += b"2025-01-05,3\n"
        released.set()
        wait_until(lambda: accepted(watch)["incidents"] == 1)
    server.shutdown()
    server.server_close()
