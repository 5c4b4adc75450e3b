"""A server is killed at random moments, its disk fills and its database crashes, while rows are pushed and exported.

python -m benchmarks.crashes [KILLS] [--postgresql]

Nothing that was answered with 200 is sent again, so a row that the store lost would stay lost. At the end the store is
compared with that of a server which took the same evidence undisturbed. It needs Linux, the test extra, and root, to
mount a small disk in memory. So it shows what a dying process does, and not what a power cut does to a real disk.
"""

import argparse
import multiprocessing
import os
import random
import secrets
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import httpx

import riskmon.commands.serving  # noqa: F401 (loaded once, so that each of the forked servers starts quickly)
from benchmarks.fleet import add_row, barrier_ids, gas_plant, write_site
from benchmarks.goals import report
from riskmon import load
from riskmon.cli import main as riskmon_command
from riskmon.monitor.store.database import StoreError
from tests import postgresql
from tests.stores import select

_TOKEN = secrets.token_hex()
_PUSHED = "  - {kind: impairments, push: true, token_env: PUSH_TOKEN}\n"
_RESULTS = [
    "SELECT * FROM daily_results",
    "SELECT * FROM daily_frequencies",
    "SELECT bowtie, changed_at_utc, old_status, new_status, value FROM report_status_changes",
    "SELECT operating_risk, status, doubtful FROM report_sites",
    'SELECT id, target, start, "end", reason FROM impairments WHERE replaced_in IS NULL',
    "SELECT id, target, date, score FROM audits WHERE replaced_in IS NULL",
]


class Server:
    def __init__(self, site: Path, db: str) -> None:
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        self.url, self._arguments = f"http://127.0.0.1:{port}", ["serve", str(site), "--db", db, "--port", str(port)]
        self.start()

    def start(self) -> None:
        self._process = multiprocessing.get_context("fork").Process(target=self._serve, daemon=True)
        self._process.start()

    def kill(self) -> None:
        self._process.kill()

    def wait(self, status: int) -> None:
        self._process.join()
        assert self._process.exitcode == status, f"the server ended with {self._process.exitcode}"

    def stop(self) -> None:
        self._process.terminate()
        self.wait(0)

    def _serve(self) -> None:
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        sys.exit(riskmon_command(self._arguments))


class Evidence:
    """Short bypasses that are pushed, and audits that are exported, on days of the last two years."""

    def __init__(self, site: Path, barriers: list[str], today: date) -> None:
        self._site, self._barriers, self._today, self._chance = site, barriers, today, random.Random(1)
        self._web = httpx.Client(headers={"Authorization": f"Bearer {_TOKEN}"}, trust_env=False, timeout=120)
        self._unanswered: dict[str, str] | None = None
        self.accepted: list[dict[str, str]] = []
        self.answers: Counter[int] = Counter()

    def push(self, server: Server, reason: str = "") -> int:
        """The next row, or again the last if it was not accepted. Returns the status, which is 0 for no answer."""
        if self._unanswered is None:
            (target, day), id_ = self._pick(), f"pushed-{len(self.accepted)}"
            self._unanswered = {"id": id_, "target": target, "start": f"{day} 09:00", "end": f"{day} 11:00"}
        row = self._unanswered | {"reason": reason}
        status = self.post(server, [row])
        self.answers[status] += 1
        if status == 200:
            self.accepted, self._unanswered = [*self.accepted, row], None
        return status

    def post(self, server: Server, rows: list[dict[str, str]]) -> int:
        try:
            return self._web.post(f"{server.url}/api/v1/sites/plant/impairments", json=rows).status_code
        except httpx.TransportError:
            time.sleep(0.01)
            return 0

    def export(self) -> None:
        target, day = self._pick()
        add_row(
            self._site, "audits", id=secrets.token_hex(), date=day, target=target, score=self._chance.randint(60, 99)
        )

    def settle(self, server: Server, db: str) -> float:
        """Wait until a push is taken and the stored results have all the evidence. Returns how long that took."""
        began, audits = time.monotonic(), len((self._site / "audits.csv").read_text().splitlines()) - 1
        _until(lambda: self.push(server) == 200)
        _until(lambda: select(db, "SELECT count(*) FROM audits WHERE replaced_in IS NULL") == [(audits,)])
        _until_stored(self._site, db)
        return time.monotonic() - began

    def _pick(self) -> tuple[str, date]:
        return self._chance.choice(self._barriers), self._today - timedelta(self._chance.randint(2, 700))


def _until_stored(site: Path, db: str) -> None:
    """A push that meets a cycle under way is answered at once, and its results are stored by the next."""
    risk = load(site, db).trend()[["operating_risk", "peak"]].to_numpy().tolist()
    _until(lambda: list(map(list, select(db, "SELECT operating_risk, peak FROM daily_results ORDER BY day"))) == risk)


def _until(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        with suppress(StoreError):
            if condition():
                return
        time.sleep(0.1)
    sys.exit("THE SERVER DID NOT RECOVER.")


@contextmanager
def _small_disk(folder: Path) -> Iterator[Path]:
    folder.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=400m", "tmpfs", folder], check=True)
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def _kill_at_random(server: Server, evidence: Evidence, kills: int) -> None:
    chance, life = random.Random(2), 0.5
    for _ in range(kills):
        evidence.export()
        killer, before = threading.Timer(life * chance.uniform(0, 2), server.kill), len(evidence.accepted)
        killer.start()
        while killer.is_alive():
            evidence.push(server)
        server.wait(-9)
        life *= 0.93 if len(evidence.accepted) > before else 1.15  # so that a third die while starting, on any machine
        server.start()


def _fill_disk(server: Server, evidence: Evidence, disk: Path) -> None:
    with (disk / "filling").open("wb", buffering=0) as filling, suppress(OSError):
        while True:
            filling.write(bytes(1 << 20))
    evidence.export()
    refused = evidence.answers[503]
    _until(lambda: evidence.push(server, secrets.token_hex(50_000)) == 503 and evidence.answers[503] >= refused + 5)
    time.sleep(5)
    assert httpx.get(f"{server.url}/healthz", trust_env=False).status_code == 200
    (disk / "filling").unlink()


def _crash_database(server: Server, evidence: Evidence, database: postgresql.Server) -> None:
    crash = threading.Timer(0.5, database.crash)
    crash.start()
    while crash.is_alive():
        evidence.push(server)
    evidence.export()
    assert evidence.push(server) == 503
    time.sleep(5)
    database.start()


def _take_over(server: Server, evidence: Evidence, site: Path, db: str) -> Server:
    second = Server(site, db)
    evidence.settle(second, db)
    server.kill()
    server.wait(-9)
    evidence.export()
    report("A second instance took over in", evidence.settle(second, db), "s")
    return second


def main(kills: int, on_postgresql: bool) -> int:
    os.environ["PUSH_TOKEN"], now = _TOKEN, datetime.now(UTC)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)
        disk = stack.enter_context(_small_disk(folder / "disk"))
        database = stack.enter_context(postgresql.Server(disk)) if on_postgresql else None
        db, calm_db = database.url if database else str(disk / "riskmon.db"), str(folder / "calm.db")
        files = gas_plant(folder, now.date())
        text = files["site.yaml"].replace("Europe/London", f"Etc/GMT{now.hour - 12:+}")  # where no day is about to turn
        text = text.replace("audits.csv}", "audits.csv, every: 1 s}").replace("\nfeeds:\n", f"\nfeeds:\n{_PUSHED}")
        site = write_site(folder / "plant", files | {"site.yaml": text})
        assert riskmon_command(["run", str(site), "--db", str(folder / "warm.db")]) == 0

        server, evidence = Server(site, db), Evidence(site, barrier_ids(files), now.date())
        _kill_at_random(server, evidence, kills)
        report(f"After {kills} kills, up to date in", evidence.settle(server, db), "s")
        _fill_disk(server, evidence, disk)
        if database:  # which may have stopped for want of room
            database.crash()
            database.start()
        report("After a full disk, in", evidence.settle(server, db), "s")
        if database:
            _crash_database(server, evidence, database)
            report("After a crash of the database, in", evidence.settle(server, db), "s")
        server = _take_over(server, evidence, site, db)
        server.stop()

        calm = Server(site, calm_db)
        for first in range(0, len(evidence.accepted), 50):
            _until(lambda first=first: evidence.post(calm, evidence.accepted[first : first + 50]) == 200)
        _until_stored(site, calm_db)
        calm.stop()
        stored = {id_ for (id_,) in select(db, "SELECT id FROM impairments")}
        lost = [row for row in evidence.accepted if row["id"] not in stored]
        differing = [query for query in _RESULTS if _rows(db, query) != _rows(calm_db, query)]
    answers = evidence.answers
    print(f"{answers[200]} pushes were accepted, {answers[503]} refused with 503, and {len(lost)} lost.")
    print("\n".join(f"THIS DIFFERS: {query}" for query in differing) or "The results are those of an undisturbed run.")
    return int(bool(lost or differing or answers.keys() - {0, 200, 503}))


def _rows(db: str, query: str) -> list[str]:
    """As text, since each database has its own types for times and flags."""
    plain = {bool: int, datetime: lambda moment: f"{moment:%Y-%m-%d %H:%M:%S.%f}"}
    return sorted(" ".join(str(plain.get(type(cell), str)(cell)) for cell in row) for row in select(db, query))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kills", type=int, nargs="?", default=200)
    parser.add_argument("--postgresql", dest="on_postgresql", action="store_true", help="on a private server")
    sys.exit(main(**vars(parser.parse_args())))
