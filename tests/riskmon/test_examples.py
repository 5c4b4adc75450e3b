"""The example sites. Expected figures for the gas plant are from Emery's paper."""

import csv
import re
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from riskmon.examples import gas_plant, tank_farm, write_examples
from riskmon.examples.week import seed
from riskmon.monitor.common.shipped import CONFIG
from riskmon.monitor.decisions.schedule.weeks import schedule
from riskmon.monitor.ingest.folder import load_model
from riskmon.monitor.ingest.sources import read_feeds
from riskmon.monitor.results.snapshot import take_snapshot
from riskmon.monitor.service.cycle import monitors_for
from riskmon.monitor.site.schema import EVENT_MODELS
from riskmon.monitor.store.actions import read_actions
from riskmon.monitor.store.assessments import read_permissions
from tests.plant import instant

SHARES = [19.2, 14.9, 13.2, 11.6, 10.6, 6.3, 1.5, 2.5, 2.5, 2.3, 2.3, 1.2, 0.4, 3.7, 1.1, 0.2, 0.1, 5.2]
TABLE_2 = [
    (100, 1.70e-4),
    (10000, 3.65e-5),
    (100, 8.50e-5),
    (100, 3.96e-4),
    (10000, 2.99e-5),
    (100, 1.98e-4),
    (1000, 6.29e-6),
    (1000, 3.14e-6),
    (100, 1.07e-4),
]
PREVENTION_COSTS = [10, 1, 100, 1, 100, 1, 100, 10, 50, 10, 100, 10, 10, 10, 50, 10, 50, 100, 50, 50, 50, 50, 50, 50]
MITIGATION_COSTS = [10, 50, 50, 50, 10, 10, 100, 100]

TODAYS = {
    "new year": date(2027, 1, 1),
    "leap day": date(2028, 2, 29),
    "bypass as clocks go forward": date(2027, 3, 28) + timedelta(gas_plant.BYPASS),
    "bypass as clocks go back": date(2026, 10, 25) + timedelta(gas_plant.BYPASS),
}


def snapshot(folder, day):
    """At the day's first instant, when any row timed later that day would still be missing."""
    model = load_model(folder)
    now = datetime.combine(day, time(), ZoneInfo(model.site.timezone)).timestamp()
    return take_snapshot(model, read_feeds(folder, model.site, now), now)


def multiples(snapshot, column="operating_risk"):
    """The trend in multiples of the baseline, by days before today."""
    values = snapshot.results.trend[column].to_numpy() / snapshot.results.model.baseline
    return pd.Series(values, index=range(len(values) - 1, -1, -1))


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def emery():
    return load_model(CONFIG / "gas-plant")


@pytest.fixture(scope="module", params=TODAYS.values(), ids=TODAYS)
def today(request):
    return request.param


@pytest.fixture(scope="module")
def folders(today, tmp_path_factory):
    return write_examples(tmp_path_factory.mktemp("examples"), today)


@pytest.fixture(scope="module")
def gas(folders, today):
    return snapshot(folders[0], today)


@pytest.fixture(scope="module")
def tanks(folders, today):
    return snapshot(folders[1], today)


def test_the_gas_plant_has_the_papers_threats_safeguards_and_consequences(emery):
    site = emery.site
    assert [threat.share for threat in site.threats.values()] == SHARES
    assert [barrier.cost / 1000 for barrier in site.barriers.values()] == PREVENTION_COSTS + MITIGATION_COSTS
    assert [each.severity for each in site.consequences.values()] == [severity for severity, _ in TABLE_2]
    assert (len(site.threats), len(site.barriers), len(site.consequences)) == (18, 32, 9)


def test_the_gas_plants_baseline_is_the_papers(emery):
    assert emery.baseline == pytest.approx(0.76903)
    assert emery.baseline_outputs[emery.layout.bowties] == pytest.approx([1.16e-2 * 0.8])
    assert emery.baseline_outputs[emery.layout.consequences] == pytest.approx([frequency for _, frequency in TABLE_2])


def test_every_safeguard_is_on_a_line_short_enough_to_draw(emery):
    site = emery.site
    assert site.listed_parts == set(site.barriers)
    assert all(2 <= len(threat.barriers) <= 4 for threat in site.threats.values())
    assert all(len(each.barriers) <= 4 for each in site.consequences.values())


def test_the_speed_limit_audit_scores_80_percent(emery):
    barriers = snapshot(CONFIG / "gas-plant", emery.site.start).results.barriers
    assert barriers.loc["speed-limit", "effectiveness"] == pytest.approx(0.8)


def test_the_tank_farm_shows_every_event_model_and_evaluates_as_shipped():
    model = load_model(CONFIG / "tank-farm")
    assert {event.model for event in model.site.events.values()} == set(EVENT_MODELS)
    assert snapshot(CONFIG / "tank-farm", model.site.start).results.now.risk == pytest.approx(model.baseline)


def test_writing_again_restores_the_same_files(tmp_path):
    def write():
        return {
            path: path.read_bytes() for site in write_examples(tmp_path, date(2027, 5, 4)) for path in site.iterdir()
        }

    first = write()
    (tmp_path / "gas-plant" / "incidents.csv").write_text("edited")
    assert write() == first


def test_history_runs_for_two_years_up_to_today(gas, tanks, today):
    for site in (gas, tanks):
        assert list(site.results.trend.index[[0, -1]].date) == [today - timedelta(730), today]


def test_only_open_work_is_dated_after_today(folders, today):
    for path in (path for folder in folders for path in folder.glob("*.csv")):
        for row in rows(path):
            is_open = row.get("done", row.get("Actual finish")) == "" or "end" in row
            text = re.sub(r"(\d\d)/(\d\d)/(\d{4})", r"\3-\2-\1", " ".join(row.values()))
            assert is_open or max(re.findall(r"\d{4}-\d\d-\d\d", text)) <= str(today), row


def test_there_is_one_bad_row_and_a_few_unmapped_tags(gas, tanks):
    assert not [row for counts in gas.counts for row in counts.rejected]
    (rejected,) = [row for counts in tanks.counts for row in counts.rejected]
    assert "31/04" in rejected.cause
    for site in (gas, tanks):
        assert sum(len(counts.unmapped) for counts in site.counts) == 5


def test_the_gas_plant_starts_quietly(gas):
    assert multiples(gas, "peak").loc[: gas_plant.STAFF_LEAVE + 1].between(1.1, 1.3).all()


def test_risk_jumps_when_key_staff_leave_and_partly_recovers(gas):
    risk = multiples(gas)
    before, after = risk[gas_plant.STAFF_LEAVE + 1], risk[gas_plant.STAFF_LEAVE]
    assert after > 1.4 * before
    assert before < risk[gas_plant.STAFF_TRAINED] < risk[gas_plant.POSTS_FILLED] < after


def test_the_budget_cut_is_a_slow_climb_into_alarm(gas):
    climb = multiples(gas).loc[gas_plant.BUDGET_CUT : gas_plant.BUDGET_RESTORED]
    assert climb.iloc[::30].is_monotonic_increasing
    assert climb.pct_change().max() < 0.05
    assert climb.iloc[0] < 1.5
    assert 2.3 < climb.max() < 5
    assert multiples(gas).loc[gas_plant.BACKLOG_CLEARED :].max() < 1.6


def test_only_the_bypass_reaches_action_and_only_in_its_days_peak(gas):
    peak = multiples(gas, "peak")
    assert list(peak.index[peak >= 5]) == [gas_plant.BYPASS]
    assert peak.max() < 10
    assert multiples(gas)[gas_plant.BYPASS] < 1.6


def test_the_gas_plant_is_normal_today_with_room_to_improve(gas):
    assert gas.results.now.status == "normal"
    assert multiples(gas)[0] == pytest.approx(1.4, abs=0.05)
    assert (gas.results.barriers["effectiveness"] < 0.9).sum() >= 5


def test_the_speed_limits_latest_audit_is_the_papers(folders):
    def latest(folder):
        audits = [row for row in rows(folder / "audits.csv") if row["target"] == "speed-limit"]
        day = max(row["date"] for row in audits)
        return [(row["element"], row["weight"], row["score"]) for row in audits if row["date"] == day]

    assert latest(folders[0]) == latest(CONFIG / "gas-plant")


def test_the_tank_farm_is_at_action_for_its_detectors_its_gauges_record_and_its_overdue_trip_test(tanks):
    assert tanks.results.now.status == "action"
    assert list(tanks.results.drivers["id"][:3]) == ["vapour-detection", "level-alarm", "level-trip"]
    assert [id_ for id_, each in tanks.results.records.items() if each.against_study] == ["tank-gauge"]


def test_the_tank_farms_only_earlier_alarm_is_the_failed_probe(tanks):
    past = multiples(tanks, "peak").loc[: tank_farm.GAUGE_STICKS[-1] + 1]
    in_alarm = (tanks.results.trend["status"] != "normal").to_numpy()[: len(past)]
    assert list(past.index[in_alarm]) == [tank_farm.PROBE_FAILS, tank_farm.PROBE_FAILS - 1]
    assert list(past.index[~in_alarm & (past >= 1.5)]) == [330, 329]  # a first fill, which is routine
    assert past.max() < 5


def test_the_i_risk_plants_are_normal_today_after_one_alarm_each_and_every_row_counts(tmp_path):
    today = TODAYS["leap day"]
    for folder in write_examples(tmp_path, today)[2:]:
        site = snapshot(folder, today)
        assert site.results.now.status == "normal"
        assert [change.after for change in site.results.status_changes if not change.bowtie] == ["alarm", "normal"]
        assert not any(counts.rejected or len(counts.unmapped) for counts in site.counts)


def test_the_demo_has_one_clash_an_action_in_each_state_and_two_assessments(tmp_path, store):
    now = instant("2027-05-04 12:00")
    monitor, farm = monitors_for(store, write_examples(tmp_path, date(2027, 5, 4))[:2])
    monitor.cycle(lambda: now)
    farm.cycle(lambda: now)
    seed([monitor, farm], now)
    results = monitor.snapshot.results
    assert [(each.first.reason, each.worst.status) for each in schedule(results).clashes] == [
        ("Rectifier replaced", "action")
    ]
    with store.reading() as connection:
        asked = [*read_permissions(connection, "gas-plant"), *read_permissions(connection, "tank-farm")]
        assert [each.state(now) for each in asked] == ["approved", "waiting"]
        assert [each.state(results.day) for each in read_actions(connection, "gas-plant")] == [
            "overdue",
            "open",
            "done",
        ]
