"""How soon the fleet's screens and routes answer with many sites: python benchmarks/fleet_screens.py [SITES]

Each site is small: eight typed barriers and a year of monthly tests. Requests are made within this process, so the
figures leave out the network and the browser's own drawing. A page is timed until it is whole.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

import yaml
from flask.testing import FlaskClient
from goals import report

from riskmon.dashboards.shell.app import create_app
from riskmon.monitor.service.cycle import monitors_for
from riskmon.monitor.store.database import Store

TODAY = date.today()
MONTH = f"{TODAY.replace(day=1) - timedelta(1):%Y-%m}"


def write_site(folder: Path, number: int) -> Path:
    dice, barriers = Random(number), {f"b{k}": {"rrf": 30, "type": f"type {k}"} for k in range(8)}
    threats = {f"t{k}": {"frequency": "0.1 /y", "barriers": [f"b{k}", f"b{k + 4}"]} for k in range(4)}
    site = {
        "format": 2,
        "id": f"site-{number}",
        "region": f"Region {number % 12}",
        "work_hours": "200000 /y",
        "start": str(TODAY - timedelta(365)),
        "barriers": barriers,
        "bowties": {"spill": {"threats": threats, "consequences": {"fire": {"severity": 1, "target": "1e-3 /y"}}}},
        "feeds": [{"kind": kind, "path": f"{kind}.csv"} for kind in ("inspections", "impairments")],
    }
    days = [TODAY - timedelta(ago) for ago in range(5, 365, 30)]
    results = partial(dice.choices, ["pass", "repaired"], [30, 1])
    tests = [f"{id_},{day},{day + timedelta(dice.random() < 0.1)},{results()[0]}" for id_ in barriers for day in days]
    outages = [f"{dice.choice(list(barriers))},{day},{day + timedelta(dice.randrange(7))}" for day in days[::3]]
    folder.mkdir()
    (folder / "site.yaml").write_text(yaml.safe_dump(site))
    (folder / "inspections.csv").write_text("\n".join(["target,due,done,result", *tests, ""]))
    (folder / "impairments.csv").write_text("\n".join(["target,start,end", *outages, ""]))
    return folder


def draw(client: FlaskClient, address: str, shown: str | None = None) -> Any:
    show = next(each for each in client.get("/_dash-dependencies").json or [] if "page." in each["output"])
    path, mark, query = address.partition("?")
    outputs = [each.split(".") for each in show["output"].strip(".").split("...")]
    body = {
        "output": show["output"],
        "outputs": [{"id": id_, "property": name} for id_, name in outputs],
        "inputs": [a | {"value": b} for a, b in zip(show["inputs"], (path, mark + query, 0, None), strict=True)],
        "state": [a | {"value": b} for a, b in zip(show["state"], (shown, None), strict=True)],
        "changedPropIds": ["address.pathname"],
    }
    while b" unfinished" in (answer := client.post("/_dash-update-component", json=body)).data:
        pass
    return answer


def measure(title: str, ask: Callable[[], Any], rounds: int = 3) -> None:
    seconds = []
    for _ in range(1 + rounds):
        began, answer = time.perf_counter(), ask()
        seconds.append(time.perf_counter() - began)
        if answer.status_code != 200 or b"Not found" in answer.data:
            sys.exit(f"{title} shows an error")
    report(f"{title}, at first", seconds[0], "s")
    if rounds:
        report("  again", median(seconds[1:]), "s")


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as home, closing(Store(f"{home}/store.db")) as store:
        monitors = monitors_for(store, [write_site(Path(home, str(number)), number) for number in range(count)])
        now = time.time()
        for each in monitors:
            each.cycle(lambda: now)
        client = create_app(monitors, clock=lambda: now).test_client()
        for address in ("/", "/?fleet-page=2", "/?by=region", "/?by=type", "/indicators"):
            measure(f"{address} with {count:,} sites", partial(draw, client, address))
        shown = draw(client, "/").json["response"]["shown"]["data"]
        measure("A refresh with nothing new", partial(draw, client, "/", shown))
        for route in ("sites?limit=100", "barrier-types", f"kpis?month={MONTH}"):
            measure(route, partial(client.get, f"/api/v1/{route}"))
        measure("The workbook", partial(client.get, f"/api/v1/kpis.xlsx?month={MONTH}"), rounds=0)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
