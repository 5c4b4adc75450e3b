"""A running monitor recomputes only from the first day that changed. A full recomputation is the definition."""

import os
from datetime import timedelta
from random import Random

import numpy as np
import pytest
import sqlalchemy as sa
from pytest import approx

from riskmon.monitor.evidence.approvals import OUTAGE, Approval
from riskmon.monitor.results.snapshot import take_snapshot
from riskmon.monitor.service import intake, publishing
from riskmon.monitor.service.cycle import monitors_for
from riskmon.monitor.store import judging
from riskmon.monitor.store.tables import daily_frequencies, daily_results, status_changes
from tests.plant import instant
from tests.reference.random_site import random_site, write_site
from tests.watched import Watched

LATE_APPROVAL = 55  # of a measure, for an outage that is past its last credit
SEEDS = sorted({*range(int(os.environ.get("RISKMON_SEEDS", 4))), LATE_APPROVAL})
STEPS, DAY = 14, 86_400


class Life:
    """A random site, whose rows arrive out of order, are corrected and vanish, while its model is edited."""

    def __init__(self, store, folder, seed):
        self.rng, self.folder, self.approvals = Random(seed), folder, []
        self.site, every = random_site(seed, common_cause=seed % 2 == 1, format=2 if seed % 4 else 1)
        self.rows, self.late = {kind: [] for kind in every}, []
        for kind, row in ((kind, row) for kind, rows in every.items() for row in rows):
            self.late.append((kind, row)) if self.rng.random() < 0.3 else self.rows[kind].append(row)
        self.now = instant(f"{self.site['start'] + timedelta(days=self.rng.randint(60, 300))} 12:00")
        write_site(folder, self.site, self.rows)
        [self.monitor] = monitors_for(store, [folder])

    def step(self):
        changes = [self.arrive] * 4 + [self.correct] * 3 + [self.vanish, self.edit, self.approve, self.confirm]
        if self.monitor.snapshot:
            self.rng.choice(changes)()
        write_site(self.folder, self.site, self.rows)
        self.now += self.rng.choice([60, 3600, DAY, 9 * DAY])
        self.monitor.cycle(lambda: self.now)
        assert (self.monitor.failure, self.monitor.site_file_errors) == ("", [])
        return self.monitor.snapshot

    def arrive(self):
        for _ in range(min(len(self.late), self.rng.randint(1, 3))):
            kind, row = self.late.pop(self.rng.randrange(len(self.late)))
            self.rows[kind].append(row)

    def correct(self):
        """A row takes one cell from another of its kind."""
        row, other = self.rng.choices(self.rng.choice([rows for rows in self.rows.values() if rows]), k=2)
        if differing := [key for key in row if key != "id" and row[key] != other.get(key, "")]:
            row[key] = other.get(key := self.rng.choice(differing), "")

    def vanish(self):
        rows = self.rng.choice([rows for rows in self.rows.values() if rows])
        rows.pop(self.rng.randrange(len(rows)))

    def edit(self):
        self.site["limits"] = {"alarm": f"{self.rng.choice([1.2, 2, 3])}x", "action": "5x", "intolerable": "20x"}

    def approve(self):
        target, start = self.rng.choice(list(self.site["barriers"])), self.now - self.rng.randint(0, 40) * DAY
        measure = self.rng.choice([*self.site["barriers"][target].get("measures", ())] or [""])
        number = len(self.approvals) + 1
        self.approvals.append(Approval(number, OUTAGE, target, measure, "Approver", start, start + 20 * DAY, "action"))

    def confirm(self):
        if question := self.monitor.snapshot.question:
            ids = [each.id for each in question.restatements]
            intake.confirm(self.monitor, ids, "Duty manager", "It was a slip", lambda: self.now)


def stored(store, table, *names, **where):
    with store.reading() as connection:
        return sorted(map(tuple, connection.execute(sa.select(*table.c[names]).filter_by(**where))))


@pytest.mark.parametrize("seed", SEEDS)
def test_results_that_carry_on_and_the_store_equal_a_full_recomputation(store, tmp_path, monkeypatch, seed):
    life, carried_on = Life(store, tmp_path / "site", seed), 0
    monkeypatch.setattr(judging, "approvals", lambda *_: list(life.approvals))
    for _ in range(STEPS):
        snapshot = life.step()
        found = snapshot.results
        full = take_snapshot(found.model, snapshot.feeds, found.moment, found.evidence.approvals).results
        carried_on += found.changed > 0

        assert found.now.outputs == approx(full.now.outputs, rel=1e-12)
        assert np.array_equal(found.now.trend.moments, full.now.trend.moments)
        np.testing.assert_allclose(found.now.trend.values, full.now.trend.values, rtol=1e-12)
        np.testing.assert_allclose(found.now.timeline.quality, full.now.timeline.quality, rtol=1e-12)
        changes = sorted(change[:4] for change in full.status_changes)
        assert sorted(change[:4] for change in found.status_changes) == changes
        assert stored(store, status_changes, "at", "bowtie", "before", "after", withdrawn_at=None) == changes

        days = stored(store, daily_results, "day", "status", "operating_risk", "peak")
        assert [day[:2] for day in days] == list(zip(full.trend.index.date, full.trend["status"], strict=True))
        np.testing.assert_allclose([day[2:] for day in days], full.trend[["operating_risk", "peak"]], rtol=1e-12)
        for row, bowtie in enumerate(full.site.bowties, 1):
            days = stored(store, daily_frequencies, "day", "frequency", bowtie=bowtie)
            np.testing.assert_allclose([day[1] for day in days], full.now.trend.last[row], rtol=1e-12)
    assert carried_on >= 2


def test_where_the_past_takes_long_the_presents_alert_is_raised_first_and_once(plant, store, monkeypatch):
    watched, update_to, raised_by_then = Watched(plant, store), publishing.update_to, []
    watched.cycle()
    monkeypatch.setattr(publishing, "_LONG_TREND", 0)

    def spy(*given):
        raised_by_then.extend(each["subject"] for each in watched.messages())
        return update_to(*given)

    monkeypatch.setattr(publishing, "update_to", spy)
    plant.export("impairments", "B1,relief,2025-06-30 11:00")
    assert watched.cycle() == approx(10)
    [subject] = raised_by_then
    assert "action" in subject.lower()
    assert [each["subject"] for each in watched.messages()] == [subject]
