import contextlib
import random

import pytest

from riskmon.connectors.table import SourceError

HEADER = "id,target,due,done,result\n"
GOOD = "1,PSV-1,2025-01-14,2025-01-15,fail\n"


def column(reading, name):
    return list(reading.rows[name])


def test_a_report_gives_the_clean_files_rows(read_feed):
    report = (
        "North site;;\n\n ID ;Target;DUE;Done;Result\n1; PSV-1 ;14.01.2025;15-Jan-25;Failed\n"
        "id;target;due;done;result\n;;;;\nTotal: 1;;;;\nPage 1 of 1\n"
    )
    messy, clean = read_feed("inspections", report), read_feed("inspections", HEADER + GOOD)
    assert messy.rows.drop(columns="line").equals(clean.rows.drop(columns="line"))
    assert (column(messy, "line"), messy.rejected) == ([4], [])


@pytest.mark.parametrize("end", ["Still on", "ongoing", "in place"])
def test_an_end_that_says_it_has_not_come_leaves_the_outage_open(read_feed, end):
    reading = read_feed("impairments", f"target,start,end\nrelief,2025-01-14,{end}\n")
    assert (reading.rows["end"].tolist(), reading.rejected) == ([""], [])


def test_columns_values_where_and_set_adapt_an_export(read_feed):
    settings = (
        "columns: {target: Loc., due: Finish}, values: {result: {NOK: fail, Open: ''}}, where: {Type: [PM02]},"
        " set: {group: ops}"
    )
    text = "Type,Loc.,Finish,done,result\npm02,a,45730,45730,nok\nPM01,b,bad,,\nPM02,c,45730,,open\n"
    reading = read_feed("inspections", text, settings=settings)
    assert reading.rows[["target", "result", "group"]].to_numpy().tolist() == [["a", "fail", "ops"], ["c", "", "ops"]]
    assert not reading.rejected


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2,PSV-2,2025-02-30,,", "due: '2025-02-30' is not a date"),
        ("2,,2025-02-03,,", "target is blank"),
        ("2,PSV-2,2025-02-03,2025-02-03,faild", "Did you mean 'fail'?"),
        ("2,PSV-2,2025-02-03,,fail", "`done` has no date"),
        ("2,PSV,2,2025-02-03,2025-02-03,pass", "it has 6 cells"),
        ('2,"PSV-2,2025-02-03,,', "quotation mark"),
    ],
)
def test_a_bad_row_is_rejected_alone_with_file_line_and_cause(read_feed, row, cause):
    reading = read_feed("inspections", f"{HEADER}{row}\n{GOOD}")
    (rejection,) = reading.rejected
    assert (column(reading, "id"), rejection.file, rejection.line) == (["1"], "1.csv", 2)
    assert cause in rejection.cause


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("audits", "date,score,target\n2025-01-14,101,relief\n", "above its max"),
        ("audits", "date,score,group\n2025-01-14,11,ops\n", "above its max"),
        ("audits", "date,score,target\n2025-01-14,strng,relief\n", "Did you mean 'strong'?"),
        ("audits", "date,score,target\n2025-01-14,5,\n", "neither a target nor a group"),
        ("audits", "date,score,group,box\n2025-01-14,5,ops,1-2\n", "'1-2' is not known"),
        ("audits", "date,target,score,max\n2025-01-14,relief,2,5,\n", "it has 5 cells"),
        ("audits", 'date,target,score\n2025-01-14,relief,"1,500"\n', "decimal: comma"),
        ("audits", "date;target;score\n2025-01-14;relief;1.500\n", "decimal: point"),
        ("incidents", "date,tier,threat\n2025-01-14,1,overpresure\n", "leak/overpressure"),
        ("impairments", "target,start\nreleif,2025-01-14\n", "Did you mean 'relief'?"),
        ("impairments", "target,start,end\nrelief,2025-01-14,2025-01-13\n", "`end` is before `start`"),
    ],
)
def test_a_row_that_makes_no_sense_on_this_site_is_rejected(read_feed, kind, text, cause):
    reading = read_feed(kind, text)
    assert reading.rows.empty
    assert cause in reading.rejected[0].cause


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        ("target,due date\na,2025-01-14\n", "no column 'due'", 1),
        ("target,due,Due\na,2025-01-14,2025-01-15\n", "2 columns are headed", 1),
        ("target,due\na,2025-01-14\nb,03/04/2025\n", "dates: day-first", 3),
        ("a,2025-01-14\ntarget,due\nb,2025-01-14\n", "above the header", 1),
        ("target,due,done\na,2025-01-14,\ntarget,done,due\nb,2025-01-14,2025-01-15\n", "second header", 3),
        ("target,due\na,2025-03-01\nb,2025-04-01\nc,2025-05-01\nd,13/01/2025\n", "swapped their day", 0),
    ],
)
def test_an_ambiguous_file_is_refused_with_its_cause(read_feed, text, cause, line):
    with pytest.raises(SourceError, match=cause) as refusal:
        read_feed("inspections", text)
    assert refusal.value.line == line


@pytest.mark.parametrize(("order", "day"), [("day-first", "2025-04-03"), ("month-first", "2025-03-04")])
def test_the_dates_setting_settles_the_order(read_feed, order, day):
    assert column(read_feed("inspections", "target,due\na,03/04/2025\n", settings=f"dates: {order}"), "due") == [day]


def test_scores_may_have_decimal_commas_percent_signs_or_words(read_feed):
    text = "date;target;score\n" + "".join(f"2025-01-14;relief;{s}\n" for s in ("7,5", "85,5 %", "Strong", "N/A"))
    assert column(read_feed("audits", text), "score") == ["7.5", "85.5%", "Strong", "n/a"]


def test_a_databases_midnight_does_not_cut_a_day_off_an_impairment(read_feed):
    dates = "target,start,end\nrelief,2025-01-14 00:00:00,2025-01-15 00:00:00\n"
    assert column(read_feed("impairments", dates), "end") == ["2025-01-15"]
    assert column(read_feed("impairments", dates.replace("14 00", "14 22")), "end") == ["2025-01-15 00:00"]


def test_a_result_column_under_another_name_is_flagged(read_feed):
    (note,) = read_feed("inspections", "target,due,done,outcome\na,2025-01-14,2025-01-14,fail\n").notes
    assert "no `result` column" in note


def test_json_is_read_by_dotted_headers_and_a_nested_result_is_not_a_silent_pass(read_feed):
    text = '{"value": [{"asset": {"tag": "PSV-1"}, "due": 45730, "done": 45730, "result": {"code": "fail"}}]}'
    assert "result.code" in read_feed("inspections", text, settings="columns: {target: asset.tag}").notes[0]
    reading = read_feed(
        "inspections", text, settings="records: value, columns: {target: asset.tag, result: result.code}"
    )
    assert (column(reading, "target"), column(reading, "result")) == (["PSV-1"], ["fail"])


@pytest.mark.parametrize("text", ["[]", '{"value": []}', "target,start\n"])
def test_an_export_may_have_no_rows(read_feed, text):
    assert read_feed("impairments", text).rows.empty


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("audits", "date,score,target,weight,max\n2025-01-14,3,relief,2,5\n14/01/2025,80%,coating,,\n"),
        ("impairments", '[{"target": "relief", "start": "2025-01-14T10:00Z", "end": null},\n{"target": {"a": [1]}}]'),
    ],
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(read_feed, kind, text):
    dice = random.Random(1)
    for _ in range(60):
        at = dice.randrange(len(text))
        damage = dice.choice([*'",;|\n\r\0{}[]-%²٣', "1e99", "9999", ""])
        with contextlib.suppress(SourceError):
            read_feed(kind, text[:at] + damage + text[at + dice.randrange(3) :])
