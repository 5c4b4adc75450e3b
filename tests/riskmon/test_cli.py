"""The commands, as a user or a script meets them."""

import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass

import pytest
from pytest import approx

from riskmon.cli import main
from tests.plant import Plant


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def riskmon(capsys, caplog, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RISKMON_DEBUG", raising=False)

    def run(*arguments):
        caplog.clear()
        try:
            status = main(list(map(str, arguments)))
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        assert "Traceback" not in out + err + caplog.text
        return Outcome(status, out, err + caplog.text)

    return run


def test_the_help_loads_no_numerical_library():
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "riskmon", "--help"], capture_output=True, text=True
    )
    assert (ran.returncode, "evaluate" in ran.stdout, "numpy" in ran.stderr) == (0, True, False)


@pytest.mark.parametrize("name", ["Nörd Werk (2)", "null", "---"])
def test_a_new_site_passes_its_check_and_is_never_overwritten(riskmon, name):
    statuses = [riskmon(command, f"./{name}").status for command in ("init", "check", "evaluate", "run", "init")]
    assert statuses == [0, 0, 0, 0, 2]


@pytest.mark.parametrize("command", ["check", "evaluate", "trend", "run"])
def test_a_command_prints_for_people_or_one_json_document(riskmon, plant, command):
    plant.manage()
    plant.export("impairments", "B1,relief,2025-01-05", "B2,nothing,2025-01-05")
    for_people, for_scripts = riskmon(command, plant.folder), riskmon(command, plant.folder, "--json")
    assert (for_people.status, for_scripts.status) == (0, 0)
    assert "impairments.csv:3" in for_people.out + for_people.err
    assert json.loads(for_scripts.out)


def test_a_bad_row_is_rejected_alone(riskmon, plant):
    plant.export("impairments", "B1,relief,someday", "B2,relief,2025-01-05")
    document = json.loads(riskmon("evaluate", plant.folder, "--on", "2025-01-05", "--json").out)
    assert (document["on"], document["operating_risk"]) == ("2025-01-05", approx(10))
    assert (document["feeds"][3]["accepted"], document["feeds"][3]["rejected"]) == (1, 1)


def test_the_trend_is_the_same_csv_from_the_feeds_and_from_the_store(riskmon, plant, db):
    plant.export("impairments", "B1,relief,2025-01-02 10:00,2025-01-02 12:00")
    text = riskmon("trend", plant.folder, "--to", "2025-01-02").out
    header, _, (day, risk, peak, status) = (line.split(",") for line in text.splitlines())
    assert header == ["date", "operating_risk", "peak", "status"]
    assert (day, float(risk), float(peak), status) == ("2025-01-02", approx(1), approx(10), "action")
    riskmon("run", plant.folder)
    plant.export("impairments")
    assert riskmon("trend", plant.folder, "--to", "2025-01-02", "--db", f"sqlite:///{db}").out == text


@pytest.mark.parametrize("command", ["check", "evaluate", "trend", "run"])
def test_a_wrong_site_file_lists_all_its_errors(riskmon, plant, command):
    plant.threat["barriers"] = ["permt"]
    plant.save(start="soon", colour="red")
    outcome = riskmon(command, plant.folder)
    assert (outcome.status, outcome.out) == (2, "")
    for wrong in ("soon", "permt", "colour"):
        assert f"site.yaml:{plant.line_of(wrong)}:" in outcome.err


def test_an_unreadable_feed_stops_evaluate_while_run_keeps_its_earlier_evidence(riskmon, plant):
    plant.export("impairments", "B1,relief,2025-01-05")
    riskmon("run", plant.folder)
    (plant.folder / "impairments.csv").write_text("nothing,of,use\n1,2,3\n")
    refused, ran = riskmon("evaluate", plant.folder, "--json"), riskmon("run", plant.folder, "--json")
    assert (refused.status, refused.out, "impairments.csv" in refused.err) == (2, "", True)
    [document] = json.loads(ran.out)
    assert (ran.status, document["operating_risk"], document["feeds"][3]["failing"]) == (0, approx(10), True)


def test_a_wrong_site_fails_the_run_but_the_others_are_stored(riskmon, plant):
    outcome = riskmon("run", "missing", plant.folder, "plant/site.yaml", "--json")
    assert (outcome.status, [each["site"] for each in json.loads(outcome.out)]) == (2, ["plant"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "required"),
        ("evaluate missing", "riskmon init"),
        ("evaluate plant/audits.csv", "site.yaml"),
        ("evaluate plant --on 2025-02-30", "not a date"),
        ("evaluate plant --on 9999-12-31", "out of range"),
        ("trend plant --to 2024-01-01", "starts on 2025-01-01"),
        ("evaluate plant --db absent.db", "no such file"),
        ("run plant --db nonsense://x", "cannot be opened"),
        ("run plant --db sqlite://", "needs a file"),
        ("run plant --db missing/riskmon.db", "cannot be opened"),
        ("run plant --db plant/site.yaml", "not a database"),
        ("serve plant --port 70000", "from 0 to 65,535"),
        ("init plant/audits.csv", "cannot be written"),
    ],
)
def test_bad_usage_exits_2_with_a_message(riskmon, plant, arguments, words):
    outcome = riskmon(*arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_a_site_that_was_never_stored_cannot_be_read_from_the_store(riskmon, plant, db, tmp_path):
    riskmon("run", Plant(tmp_path / "other").folder)
    outcome = riskmon("evaluate", plant.folder, "--db", db)
    assert (outcome.status, "holds no site 'plant'" in outcome.err) == (2, True)


@pytest.mark.parametrize("command", ["run", "evaluate"])
def test_a_database_that_fails_in_use_exits_1(riskmon, plant, db, command):
    riskmon("run", plant.folder)
    with closing(sqlite3.connect(db)) as connection:
        connection.execute("DROP TABLE pulls")
    outcome = riskmon(command, plant.folder, "--db", db)
    assert (outcome.status, "no such table" in outcome.err) == (1, True)
