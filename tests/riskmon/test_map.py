import csv
import io
import json

import pytest
import yaml
from hypothesis import example, given, settings
from hypothesis import strategies as st

from riskmon.cli import main
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.ingest.folder import load_model
from riskmon.monitor.ingest.mapping.block import as_block
from riskmon.monitor.ingest.mapping.guess import Guess
from riskmon.monitor.ingest.sources import read_feeds
from riskmon.monitor.site.document import Document


@pytest.fixture
def block_for(plant, capsys):
    def run(export, *options):
        plant.site["barriers"]["relief"]["tags"] = ["PSV-*"]
        plant.save(feeds=[])
        if isinstance(export, str):
            (plant.folder / "export.csv").write_text(export, encoding="utf-8")
            export = plant.folder / "export.csv"
        assert main(["map", str(export), "--site", str(plant.folder), *options]) == 0
        return capsys.readouterr().out

    return run


@pytest.fixture
def paste(plant):
    def read(block):
        plant.save(feeds=[])
        file = plant.folder / "site.yaml"
        file.write_text(file.read_text().replace("feeds: []", f"feeds:\n{block}"), encoding="utf-8")
        return read_feeds(plant.folder, load_model(plant.folder).site, 0)[0].reading

    return read


def cells(reading, *columns):
    return reading.rows[list(columns)].to_numpy().tolist()


@pytest.mark.parametrize(
    "export",
    [
        "WONUM,LOCATION,ASSETNUM,STATUS,TARGCOMPDATE,ACTFINISH,Outcome\n"
        "1,HALL,PSV-1,COMP,3/14/25,3/4/25,Unsat\n2,HALL,PSV-2,INPRG,4/1/25,4/2/25,\n",
        "Orders\n\nOrder,Functional Loc.,Basic fin. date,Actual finish,System status,Result\n"
        "1,PSV-1,14.03.2025,04.03.2025,TECO CNF,NOK\n2,PSV-2,01.04.2025,02.04.2025,REL PCNF,\n",
        "Auftrag;Techn. Platz;Eckendtermin;Istende;Systemstatus;Ergebnis\n"
        "1;PSV-1;14.03.2025;04.03.2025;TABG RÜCK;n.i.O.\n2;PSV-2;01.04.2025;;FREI;\n",
        'Ref,"Valve: #1 [x]",When,Completed on,Finding\n1,PSV-1,14 Mar 2025,4 Mar 2025,Failed\n2,PSV-2,1 Apr 2025,,\n',
    ],
)
def test_the_pasted_block_gives_the_right_inspections(block_for, paste, export):
    assert cells(paste(block_for(export)), "id", "target", "due", "done", "result") == [
        ["1", "PSV-1", "2025-03-14", "2025-03-04", "fail"],
        ["2", "PSV-2", "2025-04-01", "", ""],
    ]


def test_the_other_kinds_are_told_by_their_headers(block_for, paste):
    bypasses = "Tag;Beginn;Uhrzeit;Ende;Endzeit\nPSV-1;14.03.2025;22:00:00;15.03.2025;06:00:00\n"
    assert cells(paste(block_for(bypasses)), "start", "end") == [["2025-03-14 22:00", "2025-03-15 06:00"]]
    audits = "Audit date,Barrier,Rating,Out of\n2025-01-31,permit,4,5\n"
    assert cells(paste(block_for(audits)), "score", "max") == [["4", "5"]]
    incidents = "Occurred,PSE tier,Location,Cause\n2025-01-31,Tier 2,Jetty,Hose burst\n"
    assert cells(paste(block_for(incidents)), "tier", "target", "cause") == [["2", "", ""]]


def test_day_and_month_are_never_guessed(block_for, paste):
    block = block_for("Auftrag;Techn. Platz;Eckendtermin\n1;PSV-1;03.04.2025\n")
    assert "dates" not in yaml.safe_load(block)[0]
    assert "day-first" in block
    with pytest.raises(InputError, match="day or its month"):
        paste(block)


def test_an_unknown_result_is_never_a_pass(block_for, paste):
    words = ("OK", "Yes", "OK?", "1", "Not tested", "Done", "-OK")
    block = block_for("Tag,Due,Result\n" + "".join(f"PSV-1,2025-01-31,{word}\n" for word in words))
    assert yaml.safe_load(block)[0]["values"] == {"result": {"OK": "pass"}}
    assert len(paste(block).rejected) == 6


def test_an_id_that_repeats_is_not_used(block_for, paste):
    assert len(paste(block_for("ID,Tag,Due\n7,PSV-1,2025-01-31\n7,PSV-2,2025-01-31\n")).rows) == 2
    two_sites = "Site,Work Order,Tag,Due\nN,7,PSV-1,2025-01-31\nS,7,PSV-2,2025-01-31\n"
    assert cells(paste(block_for(two_sites)), "id") == [["N/7"], ["S/7"]]


def test_the_regulators_export_needs_only_its_tiers(cases, block_for, paste):
    guess = json.loads(block_for(cases / "public" / "cer-incidents.csv", "--json"))
    assert guess["accepted"] is None
    assert "Significant (No, Yes)" in guess["doubts"][0]
    block = guess["yaml"].replace("columns:\n", "columns:\n      tier: Significant\n")
    reading = paste(block + "\n    values: {tier: {Yes: 1, No: 3}}")
    assert (len(reading.rows), (reading.rows["tier"] == "1").sum(), reading.rejected) == (1869, 339, [])
    assert (reading.rows["date"].min()[:10], reading.rows["date"].max()[:10]) == ("2008-01-02", "2024-04-16")


def test_a_file_that_shows_no_kind_is_bad_input(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("a,b\n1,2\n")
    assert main(["map", str(tmp_path / "a.csv")]) == 2
    assert "--kind" in capsys.readouterr().err
    assert main(["map", str(tmp_path / "absent.csv")]) == 2


def test_a_header_with_a_line_break_is_pasted_whole(block_for, paste):
    text = io.StringIO()
    csv.writer(text).writerows([["Tag", 'Due\n"date": #', "x\n- y"], ["PSV-1", "2025-01-31", "z"]])
    assert cells(paste(block_for(text.getvalue())), "due") == [["2025-01-31"]]


@settings(max_examples=60, deadline=None)
@given(st.text("a1 \t\n\r\x85\xa0\u2028\ufeff\x1bé😀#:-?,[]{}&*!|>'\"%@`~\\", min_size=1))
@example("null")
@example("a\u2028b\x85")
def test_the_block_is_valid_yaml_whatever_the_headers_hold(text):
    feed = {"kind": "audits", "columns": {"id": [text, text], "date": text}}
    block = as_block(Guess(feed, [text]))
    assert Document(block, "block").data == yaml.safe_load(block) == [feed]


def test_a_trip_log_is_read_as_demands_with_its_outcomes(plant, block_for, paste):
    plant.save(format=2)
    rows = [
        "T1,2025-02-03 10:00,PSV-1,Successful",
        "T2,2025-02-04 11:00,PSV-2,Failed to operate",
        "T3,2025-02-05,PSV-1,False trip",
    ]
    reading = paste(block_for("\n".join(["Trip No,Trip Time,Tag,Trip Result", *rows, ""])))
    assert reading.rows["outcome"].tolist() == ["worked", "failed", "spurious"]


def test_a_list_of_incidents_is_not_taken_for_demands(block_for):
    block = block_for("Event ID,Event Date,Tag,Tier,Outcome,Description\nE1,2025-02-03,PSV-1,2,Closed,Leak\n")
    assert "kind: incidents" in block and "demands" not in block


@pytest.fixture
def guess_of(tmp_path, capsys):
    def run(*lines):
        (tmp_path / "a.csv").write_text("\n".join([*lines, ""]), encoding="utf-8")
        assert main(["map", str(tmp_path / "a.csv"), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("header", "done"),
    [
        ("Ordre;Poste technique;Date de début planifiée;Fin au plus tard;Fin réelle;Statut système", "TCLO CONF"),
        (
            "Orden;Ubicación técnica;Fecha inicio extrema;Fecha fin extrema;Fecha real de fin;Status sistema",
            "CTEC NOTI",
        ),
        ("Ordine;Sede tecnica;In. card.;Fine card.;Fine effettiva;Stato sistema", "TECO CALP"),
        ("Order;Functieplaats;Basisstartdatum;Basiseinddatum;Werkelijk einde;Systeemstatus", "TECO IiC"),
        ("Ordem;Loc.instalação;Data-base iníc.;Data-base fim;Dt.real fim;Status do sistema", "ENTE CONF"),
        ("JobNumber;AssetName;ReportedDate;RequiredByDate;ActualEndDateTime;WorkStatus", "Closed"),
        ("wo_id;machine_code;opened_at;planned_end;closed_at;state", "Completed"),
        ("WO #;Eqp;Raised;Sched. Compl. Date;Date Performed;Progress", "COMP"),
        ("Ticket no;Thing;Created;When;Signed off;Stage", "Done"),
    ],
)
def test_work_orders_in_any_words(guess_of, header, done):
    rows = f"1;A-PSV1;13.01.2025;20.01.2025;21.01.2025;{done}", "2;A-PSV2;17.02.2025;24.02.2025;;REL"
    id_, target, _, due, finish, status = header.split(";")
    guess = guess_of(header, *rows)
    assert (guess["feed"]["kind"], guess["accepted"], guess["feed"]["status"]["column"]) == ("inspections", 2, status)
    assert guess["feed"]["columns"] == {"id": id_, "target": target, "due": due, "done": finish}


def test_a_planned_start_is_due_only_if_nothing_else_is(guess_of):
    assert guess_of("Order,Tag,Bas. start date", "1,PSV-1,2025-01-31")["feed"]["columns"]["due"] == "Bas. start date"


def test_work_orders_with_no_due_date_are_no_incidents_and_candidates_are_offered(guess_of):
    guess = guess_of("Date,Ticket,Type of work,Status", "2025-01-31,77,Repair,Closed", "2025-02-01,78,Test,Open")
    assert (guess["feed"]["kind"], guess["accepted"]) == ("inspections", None)
    assert any("`due`" in each and "It might be: Date (2025-01-31)" in each for each in guess["doubts"])


def test_a_register_of_overrides_in_other_words(guess_of):
    header = "Inhibit ref,Loop tag,Inhibited on,Hour,Valid until,Normalised on,Downtime hours"
    assert guess_of(header, "1,LT-1,2025-01-30,1425,2025-02-09,2025-01-31,120")["feed"]["columns"] == {
        "id": "Inhibit ref",
        "target": "Loop tag",
        "start": ["Inhibited on", "Hour"],
        "end": "Normalised on",
        "expires": "Valid until",
    }


def test_a_second_status_is_offered_as_the_result(guess_of):
    rows = (f"{n},PSV-1,2025-01-31,2025-01-31,TECO,{word}" for n, word in enumerate(["AFOK", "AFFL", ""]))
    guess = guess_of("Order,Tag,Due,Actual finish,System status,User status", *rows)
    assert any("`result`" in each and "User status (AFOK, AFFL)" in each for each in guess["doubts"])


def test_an_estimate_is_not_done_and_a_next_test_is_open(block_for):
    block = block_for("WO,Tag,Due Date,Est. Completion Date\n1,PSV-1,2025-01-20,2025-01-19\n")
    assert "done" not in yaml.safe_load(block)[0]["columns"]
    block = block_for("Tag,Test Date,Next Test Due,Result\nPSV-1,2024-01-20,2025-01-19,Pass\n")
    assert yaml.safe_load(block)[0]["columns"] == {"target": "Tag", "due": "Next Test Due", "result": ""}


def test_an_override_registers_reason_and_terms_are_found_by_their_words(block_for, plant):
    plant.site["format"] = 2
    export = (
        "Tag,Date applied,Reason for removal,Reason for override,Mitigation in place,Removal approved by,"
        "Override approved by,Permit expiry\nPSV-1,2025-03-01,Refitted,Overhaul,watch,Shift lead,Manager,2025-03-04\n"
    )
    [feed] = yaml.safe_load(block_for(export, "--kind", "impairments"))
    assert [feed["columns"][key] for key in ("reason", "measure", "approver", "expires")] == [
        "Reason for override",
        "Mitigation in place",
        "Override approved by",
        "Permit expiry",
    ]
