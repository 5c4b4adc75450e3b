from datetime import date, timedelta
from math import log

import pytest
from pytest import approx

from tests.reference import brute_force
from tests.reference.random_site import COLUMNS

DAY = date(2025, 1, 5)


@pytest.mark.parametrize(
    ("box", "share"),  # of the quality of fi: the weight of procedures, times the box's part in y8
    [("procedures/execution", 0.4 * 0.5), ("procedures/control", 0.4 * 0.4), ("procedures/correction", 0.4 * 0.1)],
)
def test_a_box_that_acts_today_follows_the_closed_form(plant, box, share):
    plant.manage()
    row = plant.load().boxes(DAY).loc["ops", box]
    assert row["elasticity"] == approx(-share * log(10), abs=1e-6)
    assert (row["worth"], row["degradation"]) == approx((10**-share, 10**share))


@pytest.mark.parametrize("box", ["rcms", "procedures/recording"])
def test_a_box_that_acts_through_drift_matters_as_much_as_an_audit_of_it_would(plant, box):
    plant.manage()
    plant.export("audits", f"A1,{DAY},6,,ops")
    row = plant.load().boxes(DAY).loc["ops", box]

    def risk_a_year_after(score):
        whole = dict.fromkeys(COLUMNS["audits"], "") | {"date": str(DAY), "group": "ops", "score": "6"}
        delivery, _, name = box.rpartition("/")
        rows = {kind: [] for kind in COLUMNS}
        rows["audits"] = [whole, whole | {"delivery": delivery, "box": name, "score": str(score)}]
        return brute_force.evaluate(plant.site | {"start": DAY}, rows, DAY + timedelta(365))["operating_risk"]

    assert (row["elasticity"], row["worth"], row["degradation"]) == (0, approx(10**-0.2), approx(10**-0.2))
    unchanged, nudged, best, worst = map(risk_a_year_after, (6, 6 * 0.9999, 10, 0))
    assert list(row[["later_risk", "later_worth", "later_degradation"]]) == approx([unchanged, best, worst], rel=1e-9)
    assert row["later_elasticity"] == approx(log(nudged / unchanged) / log(0.9999), rel=1e-3)
    assert worst > unchanged


def test_a_site_with_no_management_has_no_boxes(plant):
    assert plant.load().boxes(DAY).empty
