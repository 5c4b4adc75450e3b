"""A real server in a process of its own, and a signed-in user who asks it for pages as a browser does."""

import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import httpx

from benchmarks.goals import RISKMON
from benchmarks.large_site import write_large_site

_PASSWORD = "only for this benchmark"

# The large site, and one without its fault trees: 400 barriers and 150,000 rows.
SIZES: dict[str, dict[str, int]] = {"400 barriers": {"trees": 0, "inspections": 122_000}, "The large site": {}}


class User:
    def __init__(self, url: str) -> None:
        self.web = httpx.Client(base_url=url, timeout=300, trust_env=False)
        self.web.post("/sign-in", data={"name": "reader", "password": _PASSWORD})
        self._show = next(each for each in self.web.get("/_dash-dependencies").json() if "page." in each["output"])

    def move_to(self, url: str) -> None:
        """Stay signed in, as a browser does when its server is started again."""
        self.web.base_url = httpx.URL(url)

    def seconds(self, address: str) -> tuple[float, float]:
        """Until the first answer, and until the page is whole. They differ where it first says that it is working."""
        began = time.perf_counter()
        page = self._ask(address)
        first = time.perf_counter() - began
        while " unfinished" in page["shown"]["data"]:
            time.sleep(page["refresh"]["interval"] / 1000)
            page = self._ask(address)
        return first, time.perf_counter() - began

    def _ask(self, address: str) -> Any:
        path, mark, query = address.partition("?")
        outputs = [each.split(".") for each in self._show["output"].strip(".").split("...")]
        inputs = zip(self._show["inputs"], (path, mark + query, 0, None), strict=True)
        body = {
            "output": self._show["output"],
            "outputs": [{"id": id_, "property": name} for id_, name in outputs],
            "inputs": [each | {"value": value} for each, value in inputs],
            "state": self._show["state"],
            "changedPropIds": ["address.pathname"],
        }
        answer = self.web.post("/_dash-update-component", json=body).raise_for_status()
        if re.search("Not found|cannot be shown|could not finish", answer.text):
            raise RuntimeError(f"{address} shows an error")
        return answer.json()["response"]

    def push(self, site: str, rows: list[dict[str, str]]) -> None:
        self.web.post(f"/api/v1/sites/{site}/impairments", json=rows).raise_for_status()

    def bypass(self, site: str, target: str, number: int) -> None:
        """New evidence, which the server has recomputed from when this returns."""
        row = {"id": f"pushed-{number}", "target": target, "start": ago(hours=2), "end": ago(hours=1)}
        self.push(site, [row])
        while (
            f"pushed-{number}" not in self.web.get(f"/api/v1/sites/{site}/evidence?kind=impairments&limit=10000").text
        ):
            time.sleep(0.2)


def ago(**span: float) -> str:
    return (datetime.now(UTC) - timedelta(**span)).isoformat(timespec="seconds")


def write_running_site(folder: Path, size: str, format_: int) -> Path:
    """A generated site whose five years of rows end yesterday."""
    write_large_site(folder, format_=format_, end=datetime.now(UTC).date() - timedelta(days=1), **SIZES[size])
    return folder


def prepare(sites: list[Path], db: Path | str) -> None:
    """Give each site a feed that takes pushes, and the store a user."""
    for site in sites:
        file = site / "site.yaml"
        file.write_text(
            re.sub(r"(?m)^feeds:.*\n( *)-", r"feeds:\n\1- {kind: impairments, push: true}\n\1-", file.read_text())
        )
    account = ["user", "add", "reader", "--role", "contributor", "--site", "*", "--db", str(db)]
    subprocess.run([*RISKMON, *account], input=_PASSWORD, text=True, check=True, capture_output=True)


@contextmanager
def serving(sites: list[Path], db: Path | str) -> Iterator[str]:
    command = [*RISKMON, "serve", *map(str, sites), "--db", str(db), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            urls = (found[0] for line in server.stdout if (found := re.search(r"http://127\.0\.0\.1:\d+", line)))
            yield next(urls, None) or sys.exit("the server ended before it printed its address")
        finally:
            server.terminate()
