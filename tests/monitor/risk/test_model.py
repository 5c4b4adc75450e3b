"""Calibration, limits, and the constants that a site file can replace."""

from math import exp

import pytest
from pytest import approx

from riskmon import InputError


def assert_refused(plant, key, words):
    plant.save()
    with pytest.raises(InputError, match=words) as raised:
        plant.load()
    assert [problem.line for problem in raised.value.problems] == [plant.line_of(key)]


def test_a_share_behind_barriers_that_cannot_fail_is_an_error(plant):
    plant.site["events"] = {"wall": {"probability": 0}}
    plant.bowtie["frequency"] = "1e-3 /y"
    plant.bowtie["threats"]["leak"] = {"share": 100, "barriers": ["wall"]}
    assert_refused(plant, "share: 100", "can never all fail")


def test_a_consequence_more_frequent_than_its_causes_is_an_error(plant):
    plant.bowtie["consequences"]["fire"]["frequency"] = "0.011 /y"
    assert_refused(plant, "0.011 /y", "at most 0.01 /y")


def test_limits_that_fall_are_an_error(plant):
    plant.site["limits"] = {"alarm": "2x", "action": 1.5}
    assert_refused(plant, "action: 1.5", "Limits must rise")


@pytest.mark.parametrize(
    ("limits", "status"),
    [({"alarm": 10.001}, "normal"), ({"alarm": "2x", "action": "10x"}, "action"), ({"intolerable": 9}, "intolerable")],
)
def test_the_status_is_the_highest_limit_reached(plant, limits, status):
    plant.bowtie["limits"] = {"alarm": "3x", "action": "0.2 /y"}
    plant.save(limits=limits)
    plant.export("impairments", "B1,relief,2025-01-05")
    found = plant.load().evaluate("2025-01-05")
    assert (found["status"], found["bowties"]["spill"]["status"]) == (status, "alarm")
    assert found["bowties"]["spill"]["limits"] == approx({"alarm": 0.03, "action": 0.2})


def test_a_loss_that_cannot_occur_is_normal_against_any_multiple_of_its_baseline(plant):
    plant.site["bowties"]["idle"] = {"limits": {"alarm": "2x"}, "threats": {"none": {"frequency": "0 /y"}}}
    plant.save()
    assert plant.load().evaluate("2025-01-05")["bowties"]["idle"]["status"] == "normal"


def managed(m, span=10):
    return span ** ((5 - m) / 5)


TODAY, TEN_DAYS_AGO = "2025-01-20", "2025-01-10"
LATE = ("inspections", f"W1,unmapped,{TEN_DAYS_AGO},,,ops")
PROCEDURES = ("audits", f"A1,{TODAY},1,,ops,procedures,execution")  # its output y8 is then 3
NO_DRIFT, NO_POINTS = {"drift_rate": "0 /y"}, {"incident_points": {1: 0}}


@pytest.mark.parametrize(
    ("defaults", "row", "risk"),
    [
        ({"half_life": "10 d", "backlog_points": 0}, ("inspections", f"W1,relief,{TEN_DAYS_AGO}"), 10 / 5.5),
        ({"score_words": {"weak": 50}}, ("audits", f"A1,{TODAY},weak,relief"), 10 / 5.5),
        (
            {"incident_window": "11 d", **NO_POINTS},
            ("incidents", f"I1,{TEN_DAYS_AGO},1,,overfill"),
            3 / (2 + 0.11 / 365),
        ),
        ({"incident_window": "10 d", **NO_POINTS}, ("incidents", f"I1,{TEN_DAYS_AGO},1,,overfill"), 1),
        ({"incident_prior": 1, **NO_POINTS}, ("incidents", f"I1,{TODAY},1,,overfill"), 2 / 1.05),
        ({"incident_points": {3: 2}, **NO_DRIFT}, ("incidents", f"I1,{TEN_DAYS_AGO},3,procedures"), managed(4.6)),
        ({"backlog_points": 40}, LATE, managed(4.5)),
        ({"backlog_floor": 5}, LATE, managed(4.5)),
        ({"spans": {"fi": 4}}, PROCEDURES, managed(4.2, span=4)),
        ({"weights": {"fi": {"procedures": 1}}}, PROCEDURES, managed(3)),
        ({"boxes": {"execution": {"own": 1, "drifts_toward": {"control": 1}}}}, PROCEDURES, managed(3.4)),
        ({"drift_rate": "0.1 /d"}, ("incidents", f"I1,{TEN_DAYS_AGO},1,procedures"), managed(5 - 0.2 * exp(-1))),
    ],
    ids=lambda value: next(iter(value)) if isinstance(value, dict) else "",
)
def test_a_replaced_default_takes_effect(plant, defaults, row, risk):
    plant.manage(defaults=defaults)
    plant.export(*row)
    assert plant.risk(TODAY) == approx(risk, rel=1e-9)


def test_residual_and_worst_management_are_the_model_at_ten_and_at_zero(plant):
    plant.manage()
    found = plant.load().evaluate(TODAY)
    assert (found["residual"], found["baseline"], found["worst_management"]) == approx((0.1, 1, 10))
