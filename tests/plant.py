"""A site small enough to work out on paper.

One threat at 1 /y meets `permit` and `relief`, each with an RRF of 10, and has one consequence of severity 100.
Its risk is 100 · p(permit) · p(relief): 1 at baseline, and 10 with either barrier out.
"""

from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import yaml

import riskmon

HEADERS = {
    "audits": "id,date,score,target,group,delivery,box",
    "inspections": "id,target,due,done,result,group",
    "incidents": "id,date,tier,cause,threat",
    "impairments": "id,target,start,end",
}
HEADERS_2 = {
    "audits": "id,date,score,target,group,delivery,box,element",
    "inspections": "id,target,due,done,result,restored,cost",
    "incidents": "id,date,tier,target,restored",
    "impairments": "id,target,start,end,measure,approver,expires",
    "activities": "id,activity,start,end,factor,approver",
    "demands": "id,date,target,outcome,restored",
}


class Plant:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.site: dict[str, Any] = {
            "format": 1,
            "id": folder.name,
            "timezone": "Europe/London",
            "start": "2025-01-01",
            "limits": {"alarm": "2x", "action": "5x", "intolerable": "20x"},
            "barriers": {"permit": {"rrf": 10, "cost": 1000}, "relief": {"rrf": 10}},
            "bowties": {
                "spill": {
                    "threats": {"overfill": {"frequency": "1 /y", "barriers": ["permit", "relief"]}},
                    "consequences": {"fire": {"severity": 100}},
                }
            },
            "feeds": [{"kind": kind, "path": f"{kind}.csv"} for kind in HEADERS],
        }
        self.bowtie = self.site["bowties"]["spill"]
        self.threat = self.bowtie["threats"]["overfill"]
        self.feeds = {feed["kind"]: feed for feed in self.site["feeds"]}
        self._headers = HEADERS
        folder.mkdir()
        self.save()
        for kind in HEADERS:
            self.export(kind)

    def save(self, **keys: object) -> None:
        """Write the site file, with these top-level keys added."""
        self.site |= keys
        (self.folder / "site.yaml").write_text(yaml.safe_dump(self.site, sort_keys=False), encoding="utf-8")

    def manage(self, **keys: object) -> None:
        """Put the threat under the group `ops`, so that risk is multiplied by 10^((5 − m) / 5)."""
        self.threat["group"] = "ops"
        self.save(management={"groups": {"ops": {}}}, **keys)

    def learn(self, **keys: object) -> None:
        """Make it a format 2 site, whose feeds are empty and have the columns of `HEADERS_2`."""
        self.feeds["demands"] = {"kind": "demands", "path": "demands.csv"}
        if "activities" in keys:
            self.feeds["activities"] = {"kind": "activities", "path": "activities.csv"}
        self.save(format=2, feeds=list(self.feeds.values()), **keys)
        self._headers = HEADERS_2
        for kind in HEADERS_2:
            self.export(kind)

    def export(self, kind: str, *rows: str) -> None:
        """Replace a feed's file. A row may leave out its last cells."""
        padded = [row + "," * (self._headers[kind].count(",") - row.count(",")) for row in rows]
        draft = self.folder / "draft"
        draft.write_text("\n".join([self._headers[kind], *padded, ""]), encoding="utf-8")
        draft.replace(self.folder / f"{kind}.csv")

    def line_of(self, text: str) -> int:
        lines = (self.folder / "site.yaml").read_text(encoding="utf-8").splitlines()
        return next(number for number, line in enumerate(lines, 1) if text in line)

    def load(self) -> "riskmon.Site":
        return riskmon.load(self.folder)

    def risk(self, on: str) -> float:
        return self.load().evaluate(on)["operating_risk"]


def instant(text: str, zone: str = "Europe/London") -> float:
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo(zone)).timestamp()
