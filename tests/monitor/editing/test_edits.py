import math
import re
from contextlib import suppress
from datetime import date
from itertools import product
from pathlib import Path

import jsonschema
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from riskmon import load
from riskmon.cli import main
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.common.shipped import CONFIG
from riskmon.monitor.editing import edits, templates
from riskmon.monitor.editing.comparing import changes_in_words
from riskmon.monitor.editing.confinement import Allowed, checked_model
from riskmon.monitor.editing.keys import json_schema
from riskmon.monitor.editing.rewriting import data_of, rewritten
from riskmon.monitor.editing.tag_matches import TagSurvey, Target
from riskmon.monitor.ingest.folder import load_model
from riskmon.monitor.service.fleet import Fleet
from riskmon.studies import import_worksheet
from tests import first_site
from tests.plant import Plant

STARTER = (
    (CONFIG / "starter" / "site.yaml").read_text(encoding="utf-8").replace("$start", "2025-01-01").replace("$", "")
)


def model(text):
    return checked_model(Path(), text, text, Allowed())


@settings(max_examples=12, deadline=None)
@given(st.data())
def test_any_run_of_the_editors_edits_gives_a_valid_site_with_its_comments(choose):
    text, names = STARTER, st.sampled_from(["Trip", "a: b # c", "null", "Überdruck", "2oo3", "'", "10"])
    for _ in range(5):
        data, name = data_of(text), choose.draw(names)
        bowtie = edits.entry_at(data, "bowties/spill")
        lines = [f"bowties/spill/{side}/{id_}" for side in edits.SIDES for id_ in bowtie.values[side]]
        line = edits.entry_at(data, choose.draw(st.sampled_from(lines)))
        barrier = choose.draw(st.sampled_from(list(data["barriers"])))
        edit, *arguments = choose.draw(
            st.sampled_from(
                [
                    (line.set, line.texts | {"name": name}),
                    (edits.add_barrier, data, line, barrier, "", name, "10"),
                    (edits.move_barrier, line, barrier, 1),
                    (edits.add_threat, data, bowtie, name, "0.1", "fire"),
                    (edits.add_consequence, bowtie, name, "10"),
                    (templates.make_voted_trip, data, barrier, 2, 3),
                    (templates.add_escalation, data, barrier, name, 0.1, [(name, "10")]),
                ]
            )
        )
        with suppress(InputError):  # refused, with nothing changed
            edit(*arguments)
        model(text := rewritten(text, data))
    assert [each for each in re.findall(r"# .*", STARTER) if each not in text] == []


@pytest.mark.parametrize(("needed", "sensors"), [(2, 3), (1, 2), (2, 2), (2, 4)])
def test_a_voted_trip_keeps_its_pfd(needed, sensors):
    data = data_of(STARTER)
    templates.make_voted_trip(data, "permit", needed, sensors)
    sensor, logic, final = (
        1 / float(data["barriers"][f"permit-to-work-{each}"]["rrf"])
        for each in ("sensor-a", "logic-solver", "final-elements")
    )
    states = (each for each in product([True, False], repeat=sensors) if sum(each) >= needed)
    enough = sum(math.prod(1 - sensor if works else sensor for works in each) for each in states)
    assert 1 - enough * (1 - logic) * (1 - final) == pytest.approx(0.1)
    assert model(rewritten(STARTER, data)).baseline == pytest.approx(model(STARTER).baseline)


@pytest.mark.parametrize("name", ["PZHH-1 closes XV-101A/B (1oo2)", "Valves 1oo2", "2oo2 trip", "2oo3 and 1oo2"])
def test_a_voting_that_is_not_clearly_of_spare_sensors_is_left_alone(name):
    assert templates.voting_in(name) is None


def test_removing_a_consequences_only_threat_does_not_give_it_all_the_others():
    data = data_of(STARTER)
    data["bowties"]["spill"]["consequences"]["fire"]["threats"] = ["overfill"]
    name = data["bowties"]["spill"]["consequences"]["fire"].get("name", "fire")
    assert edits.remove(data, edits.entry_at(data, "bowties/spill/threats/overfill")) == [name]
    assert list(data["bowties"]["spill"]["consequences"]) == ["pollution"]


def test_a_description_proposes_a_match_and_a_tag_that_two_units_share_does_not(plant):
    plant.site["barriers"] = {"permit": {"rrf": 10, "name": "PSV-12 on V-12"}, "relief": {"rrf": 10, "name": "LAH-30"}}
    plant.save(tag_matching="loose")
    targets = [Target("100200", 2, "Test PSV-12"), *(Target(each, 1) for each in ("V-12", "A-LT30", "B-LT30"))]
    [match] = TagSurvey(load_model(plant.folder).site, targets).proposed
    assert (match.part, match.tag, match.rows) == ("permit", "100200", 2)


@pytest.mark.parametrize("name", ["Trip LSHH-701 (2oo3) shuts XV-702", "Trip LT-701A/B/C (2oo3) shuts XV-702"])
def test_each_sensor_of_a_trip_that_is_named_after_its_loop_goes_to_that_sensor_alone(plant, name):
    plant.site["barriers"]["relief"] = {"rrf": "100", "name": name}
    templates.make_voted_trip(plant.site, "relief", 2, 3)
    plant.learn(tag_matching="loose")
    site = load_model(plant.folder).site
    survey = TagSurvey(site, [Target(f"LT-701{letter}", 1) for letter in "ABC"])
    pairs = [(each.part, each.tag) for each in survey.proposed]
    pairs += [(id_, tag) for id_, part in site.parts.items() for tag in part.tags if tag.startswith("LT")]
    found = [(site.label(id_).partition(" ")[2], tag) for id_, tag in pairs]
    assert found == [(f"sensor {letter}", f"LT-701{letter}") for letter in "ABC"]


def test_the_schema_takes_every_shipped_site_and_no_unknown_key():
    validator = jsonschema.Draft7Validator(json_schema())
    for file in CONFIG.glob("*/site.yaml"):
        validator.validate(yaml.load(file.read_text(encoding="utf-8"), yaml.BaseLoader))
    assert not validator.is_valid({"barriers": {"a": {"rff": 10}}})


def test_import_weighs_each_class_of_severity_once(tmp_path, capsys):
    lopa = str(first_site.write_files(tmp_path, date(2025, 1, 1))[0])
    for wrong, cause in (("C9=1", "It has: C4, C5, C3"), ("C3=0", "weight of C3"), ("C3=nan", "weight of C3")):
        assert main(["import", lopa, str(tmp_path / "site"), "--severity", wrong]) == 2
        assert cause in capsys.readouterr().err
    assert (
        main(["import", lopa, str(tmp_path / "site"), "--severity", "c3=100", "C4=1e3", "--severity", "C5=10000"]) == 0
    )
    assert load_model(tmp_path / "site").baseline == pytest.approx(first_site.BASELINE)


def test_a_site_that_is_put_in_the_folder_of_sites_is_found_once(store, tmp_path):
    (home := tmp_path / "sites").mkdir()
    fleet = Fleet(store, home=home)
    assert fleet.monitors == []
    Plant(home / "new")
    fleet.discover()
    fleet.discover()
    assert [each.folder.name for each in fleet.monitors] == ["new"]


def test_import_follows_a_voted_trip_by_sensor_and_still_says_where_numbers_are_needed(tmp_path):
    (lopa := tmp_path / "lopa.csv").write_text(
        "Cause,Frequency (/yr),Consequence,Loss,SIF,SIF tag,SIF PFD\n"
        'Fire,0.1,Rupture,100,Pressure trip (2oo3),"PT-7A, PT-7B, PT-7C",0.005\n'
        "Overfill,,Spill,10,Level trip (1oo2),,SIL 2\n"
    )
    found = import_worksheet(lopa, folder := tmp_path / "site")
    assert [(each["name"], each["voting"]) for each in found["voted"]] == [("Pressure trip (2oo3)", "2oo3")]
    assert "whole of: Level trip (1oo2)" in found["warnings"][-1]
    lines = (folder / "site.yaml").read_text().split("\n")
    for gap, figure in zip(found["needed"], ("100", "1 /y"), strict=True):
        assert f"{gap['key']}: NEEDED" in lines[gap["line"] - 1]
        lines[gap["line"] - 1] = lines[gap["line"] - 1].replace("NEEDED", figure)
    (folder / "site.yaml").write_text("\n".join(lines))
    assert load_model(folder).baseline == pytest.approx(0.1 * 0.005 * 100 + 0.01 * 10)

    (folder / "impairments.csv").write_text("id,target,start,end\nB-1,PT-7B,2020-01-01,\n")
    sensor = brentq(lambda p: 3 * p**2 - 2 * p**3 - (1 - 0.995**0.35), 0, 0.5)
    trip = 1 - (1 - sensor) ** 2 * 0.995**0.65  # it now needs both the others
    assert load(folder).evaluate()["operating_risk"] == pytest.approx(0.1 * trip * 100 + 0.01 * 10)


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_line_moves_with_its_comments(newline):
    a, b = "      # Of a\n      a:  # 1\n        frequency: 1 /y  # 2\n", "      b: {frequency: 2 /y}  # 3\n"

    def text(threats, consequences):
        return f"bowties:\n  x:\n    threats:\n{threats}    consequences: {{{consequences}}}\n".replace("\n", newline)

    c, d = "c: {severity: 1}", "d: {severity: 2}"
    assert edits.line_moved(text(a + b, f"{c}, {d}"), "bowties/x/threats/a", 1) == text(b + a, f"{c}, {d}")
    assert edits.line_moved(text(a + b, f"{c}, {d}"), "bowties/x/consequences/d", -1) == text(a + b, f"{d}, {c}")
    with pytest.raises(InputError, match="no further"):
        edits.line_moved(text(a + b, c), "bowties/x/threats/a", -1)
    with pytest.raises(InputError, match="anchors"):
        edits.line_moved(text(a, "c: &c {severity: 1}, d: *c"), "bowties/x/consequences/d", -1)


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("10", "28.57142857", "from 10 to 28.57."),
        ("28.57142857", "28.57142858", "from 28.57142857 to 28.57142858."),
        ("10", "1234.567", "from 10 to 1234.567."),
    ],
)
def test_a_review_rounds_long_figures_unless_that_hides_the_change(old, new, told):
    before, after = (model(STARTER.replace("rrf: 10,", f"rrf: {each},")).files for each in (old, new))
    [change] = changes_in_words(before, after)
    assert change.endswith(told)
