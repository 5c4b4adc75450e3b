import json
import math
from datetime import date, timedelta

import pytest

from riskmon.cli import main
from tests.reference import brute_force
from tests.reference.random_site import random_site, write_site


@pytest.fixture
def forecast(capsys):
    def ask(folder, days, on="2025-02-01"):
        assert main(["forecast", str(folder), "--on", str(on), "--days", str(days), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return ask


def test_open_work_falls_overdue_unless_it_is_done_and_later_completions_do_not_leak(forecast, plant):
    plant.export("inspections", "W1,permit,2025-02-10,2025-02-11", "W2,relief,2025-06-01,2025-06-01,fail,")
    plant.export("audits", "A1,2025-03-01,10,relief")
    answer = forecast(plant.folder, 365)
    days = [date.fromisoformat(each) for each in answer["nothing_done"]["dates"]]
    late = [[max((day - due).days, 0) for due in (date(2025, 2, 10), date(2025, 6, 1))] for day in days]
    expected = [100 / math.prod(9 * 0.5 ** (each / 180) + 1 for each in pair) for pair in late]
    assert (days[0], len(days)) == (date(2025, 2, 1), 366)
    assert answer["nothing_done"]["operating_risk"] == pytest.approx(expected)
    first = {
        name: next((str(d) for d, r in zip(days, expected, strict=True) if r >= limit), None)
        for name, limit in (("alarm", 2), ("action", 5), ("intolerable", 20))
    }
    assert answer["nothing_done"]["reaches"] == first
    assert answer["as_planned"]["operating_risk"] == pytest.approx([1] * 366)
    assert all(
        low < 1 < high for low, high in zip(answer["as_planned"]["low"], answer["as_planned"]["high"], strict=True)
    )


def test_as_planned_overdue_work_is_done_tomorrow_and_audits_repeat_with_their_last_score(forecast, plant):
    plant.site["barriers"]["relief"]["audit_every"] = "10 d"
    plant.save()
    plant.export("audits", "A1,2025-01-05,50,relief")
    plant.export("inspections", "W1,permit,2025-01-02")
    today, *later = forecast(plant.folder, 60)["as_planned"]["operating_risk"]
    assert today == pytest.approx(100 / (9 * 0.5 ** (30 / 180) + 1) / (4.5 * 0.5 ** (17 / 180) + 1))
    assert later == pytest.approx([10 / 5.5] * 60)


@pytest.mark.parametrize("seed", range(6))
def test_with_nothing_done_it_is_the_method_run_on_into_the_future(forecast, tmp_path, seed):
    data, rows = random_site(seed)
    write_site(tmp_path, data, rows)
    on = date.fromisoformat(
        max(
            row[key][:10]
            for each in rows.values()
            for row in each
            for key in ("date", "done", "restored")
            if row.get(key)
        )
    )
    expected = brute_force.evaluate(data, rows, on + timedelta(days=200))["operating_risk"]
    assert forecast(tmp_path, 200, on)["nothing_done"]["operating_risk"][-1] == pytest.approx(
        expected, rel=1e-9, abs=1e-15
    )


def test_planned_outages_clash_only_if_they_overlap_and_compound(forecast, plant):
    plant.bowtie["threats"]["rust"] = {"frequency": "1e-9 /y", "barriers": ["paint"]}
    plant.site["barriers"]["paint"] = {"rrf": 10}
    plant.save()
    plant.export(
        "impairments",
        "B1,permit,2025-02-10 08:00,2025-02-10 16:00",
        "B2,relief,2025-02-10 14:00,2025-02-10 18:00",
        "B3,paint,2025-02-10,2025-02-10",
        "B4,permit,2025-02-10 18:00,2025-02-10 20:00",
    )
    answer = forecast(plant.folder, 30)
    window = {"start": "2025-02-10T14:00:00+00:00", "end": "2025-02-10T16:00:00+00:00"}
    assert answer["clashes"] == [
        {"first": "permit", "second": "relief", "peak": pytest.approx(100), "status": "intolerable"} | window
    ]
    assert answer["as_planned"]["reaches"]["intolerable"] == "2025-02-10"


def test_the_corrosion_monitors_are_boxes_that_act_only_through_drift(forecast, plant):
    plant.manage()
    boxes = [each["box"] for each in forecast(plant.folder, 365)["corrosion_monitors"]]
    assert boxes[0] == "rcms"
    assert not [box for box in boxes if box.endswith(("control", "correction", "execution"))]


def test_people_get_a_table_and_a_wrong_horizon_exits_2(plant, capsys):
    assert main(["forecast", str(plant.folder)]) == 0
    assert "not reached" in capsys.readouterr().out
    assert main(["forecast", str(plant.folder), "--days", "9999"]) == 2
