"""Whole sites against independent answers. RISKMON_SEEDS sets how many random sites are tried."""

import csv
import json
import os
from datetime import date
from itertools import product
from random import Random

import pandas as pd
import pytest
import yaml

import riskmon
from riskmon.monitor.risk import assessment, timeline
from riskmon.site import read_known
from tests.reference import brute_force
from tests.reference.random_site import interesting_dates, random_site, write_site

SEEDS = range(int(os.environ.get("RISKMON_SEEDS", 16)))
COVERED_GATE = 162  # a site where a barrier shares its events with a gate that is out under a measure
SHARED_SITES = ["plain", "managed", "trees", "common-cause", "format-2", "buncefield"]


def differences(found, expected, risk, cost=None, path=()):
    """Figures agree to 1e-9. An RBR is a difference of risks, so it need only agree to 1e-12 of the risk."""
    if isinstance(expected, list) and len(found) != len(expected):
        yield path, found, expected
        return
    if isinstance(expected, dict | list):
        for key in expected if isinstance(expected, dict) else range(len(expected)):
            yield from differences(found[key], expected[key], risk, cost, (*path, key))
        return
    slack = 1e-12 if path[0] == "management" else 1e-12 * risk if path[-1] == "rbr" else 0
    if path[-1] == "cbr" and expected is not None:
        slack = 1e-12 * risk * 1e6 / cost[path[1]]
    if found != (pytest.approx(expected, rel=1e-9, abs=slack) if isinstance(expected, float) else expected):
        yield path, found, expected


def assert_agrees(site, day, expected):
    found = site.evaluate(day)
    assert not list(differences(found, expected, found["operating_risk"], site.barriers(day)["cost"])), day


@pytest.mark.parametrize("name", SHARED_SITES)
def test_a_shared_site_gives_its_expected_figures(cases, name):
    site = riskmon.load(cases / "sites" / name)
    for day, expected in json.loads((cases / "sites" / name / "expected.json").read_text()).items():
        assert_agrees(site, day, expected)


@pytest.mark.parametrize("name", ["format-2", "buncefield"])
def test_brute_force_gives_a_shared_sites_expected_figures(cases, name):
    folder = cases / "sites" / name
    data = yaml.safe_load((folder / "site.yaml").read_text())
    rows = {
        feed["kind"]: list(csv.DictReader((folder / feed["path"]).read_text().splitlines())) for feed in data["feeds"]
    }
    for day, expected in json.loads((folder / "expected.json").read_text()).items():
        found = brute_force.evaluate(data, rows, date.fromisoformat(day))
        assert not list(differences(found, expected, found["operating_risk"])), day


@pytest.mark.parametrize(
    ("format_", "seed"), [*product([1], SEEDS), *product([2], sorted({*SEEDS[::3], COVERED_GATE}))]
)
def test_a_random_site_and_its_trend_agree_with_brute_force(tmp_path, monkeypatch, format_, seed):
    monkeypatch.setattr(timeline, "_CELLS_AT_ONCE", 1)  # many blocks, even for a small site
    monkeypatch.setattr(assessment, "_SCENARIOS_AT_ONCE", 2)
    data, rows = random_site(seed, common_cause=seed % 2 == 1, format=format_)
    write_site(tmp_path, data, rows)
    site, days = riskmon.load(tmp_path), interesting_dates(data, rows, 4 if format_ == 1 else 6)
    trend = site.trend(max(days))
    for day in days:
        expected = brute_force.evaluate(data, rows, day)
        trend_status = expected.pop("trend_status")
        assert_agrees(site, day, expected)
        if day >= data["start"]:
            assert trend.loc[str(day), "status"] == trend_status, day
            for key in ("operating_risk", "peak"):
                assert trend.loc[str(day), key] == pytest.approx(expected[key], rel=1e-9, abs=0), day


@pytest.mark.parametrize("seed", SEEDS[1::6])
def test_a_random_sites_record_agrees_with_brute_force(tmp_path, seed):
    data, rows = random_site(seed, format=2)
    write_site(tmp_path, data, rows)
    known = read_known(tmp_path)
    for day in interesting_dates(data, rows):
        found, expected = known.snapshot(day).results.records, brute_force.record(data, rows, day)["barriers"]
        assert found.keys() == expected.keys()
        for id_, each in found.items():
            figures = {
                "failures": each.failures.seen,
                "expected_failures": each.failures.expected,
                "factor": each.failures.factor,
                "demands": each.demands.seen,
                "expected_demands": each.demands.expected,
                "demand_factor": each.demands.factor,
            }
            assert figures == pytest.approx(expected[id_], rel=1e-9, abs=0), (day, id_)


@pytest.mark.parametrize("format_", [1, 2])
@pytest.mark.parametrize("seed", SEEDS[::8])
def test_the_order_of_rows_and_the_size_of_blocks_change_no_digit(tmp_path, monkeypatch, format_, seed):
    data, rows = random_site(seed, common_cause=seed % 2 == 1, format=format_)
    last = max(interesting_dates(data, rows))
    write_site(tmp_path, data, rows)
    before = riskmon.load(tmp_path)
    trend, barriers = before.trend(last), before.barriers(last)
    for each in rows.values():
        Random(seed).shuffle(each)
    write_site(tmp_path, data, rows)
    monkeypatch.setattr(timeline, "_CELLS_AT_ONCE", 1)
    after = riskmon.load(tmp_path)
    pd.testing.assert_frame_equal(after.trend(last), trend, check_exact=True)
    pd.testing.assert_frame_equal(after.barriers(last), barriers, check_exact=True)
    pd.testing.assert_frame_equal(after.trend(trend.index[100]), trend[:101], check_exact=True)
