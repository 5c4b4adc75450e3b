"""Setting a site up and changing one, through the forms as they are drawn. Each is first tried by those who may not."""

import base64
import json
import os
import re
import sqlite3
from contextlib import closing
from datetime import date
from xml.etree import ElementTree

import pytest

from riskmon.dashboards.pages import every_page
from riskmon.dashboards.shell import submitting
from riskmon.monitor.common.wording import figure
from riskmon.monitor.editing.rewriting import data_of
from tests import first_site
from tests.company import callbacks, filled_in, fire
from tests.receivers import mail_server, web_server

MODEL = "/sites/plant/model"
OVERFILL = "bowties/spill/threats/overfill"


@pytest.fixture(autouse=True)
def no_double_click(monkeypatch):
    monkeypatch.setattr(submitting, "_DOUBLE_CLICK_SECONDS", 0)


def components(node):
    if isinstance(node, dict) and isinstance(node.get("props", {}).get("id"), dict):
        yield node["props"]
    for each in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from components(each)


class Person:
    """Someone at a screen, whose every form the `barred` send first."""

    def __init__(self, company, name, barred=(), **roles):
        self.company, self.name, self.barred, self.walked = company, name, barred, set()
        self.client = company.user(name, **roles)
        self._callbacks, self.address = callbacks(self.client), "/"

    def page(self, address=None):
        self.address = address or self.address
        return fire(self.client, self._callbacks["top"], self.address).json["response"]["page"]

    def sees(self, address=None):
        return json.dumps(self.page(address), ensure_ascii=False)

    def controls(self, form, button="", file=None, **answers):
        drawn = list(components(self.page()))
        fields = {each["id"]["field"]: each.get("value") or "" for each in drawn if each["id"].get("form") == form}
        assert answers.keys() <= fields.keys(), fields
        used = next(
            e["id"]
            for e in drawn
            if form in (e["id"].get("submit"), e["id"].get("upload")) and button in e["id"].get("button", "")
        )
        pressed, *given = filled_in(form, used["subject"], used.get("button"), used.get("shown"), **fields | answers)
        if file:
            return [
                (used, "contents", "data:," + base64.b64encode(file.read_bytes()).decode()),
                (used, "filename", file.name),
                *given,
            ]
        return [pressed, *given]

    def send(self, controls, address=None):
        reply = fire(self.client, self._callbacks["reply"], address or self.address, *controls).json["response"][
            "reply"
        ]
        self.address = reply["data"].get("address", self.address)
        return json.dumps(reply["data"]["content"], ensure_ascii=False)

    def tries(self, form, *given, **answers):
        return self.send(self.controls(form, *given, **answers))

    def does(self, form, *given, **answers):
        controls = self.controls(form, *given, **answers)
        before = self._state()
        for other in self.barred:
            assert "Nothing was saved" in other.send(controls, self.address), (other.name, form)
        assert self._state() == before
        said = self.send(controls)
        assert '"alert"' not in said, said
        assert any(self.name in each for each in set(self._state()[0]) - set(before[0])), form
        self.walked.add(form)
        return said

    def _state(self):
        files = self.company.plant.folder.parent.rglob("*")
        kept = {each: each.read_bytes() for each in files if each.suffix in (".yaml", ".json", ".csv")}
        stored = self.company.stored()
        return stored["audit_log"], stored["model_drafts"], stored["approvers"], kept


def named(prefix):
    return {form.name for page in every_page().values() for form in page.forms if form.name.startswith(prefix)}


def drafting(person, reason="Revalidation"):
    person.page(MODEL)
    person.does("model-begin", reason=reason, reference="MOC-1")
    return person.address


def set_rrf(person, draft, barrier, rrf):
    person.page(f"{draft}&at=barriers/{barrier}")
    person.does("model-entry", rrf=rrf)


def test_only_its_admin_sets_a_site_up_and_nothing_watches_it_until_it_is_live(company, tmp_path):
    barred = [Person(company, "Elsewhere", plant="admin"), Person(company, "Clerk", everywhere="contributor")]
    admin = Person(company, "Head", barred, everywhere="admin")
    lopa, orders, bypasses = first_site.write_files(tmp_path, date(2025, 1, 20))
    admin.page("/add")
    assert "already" in admin.tries("setup-new", name="Plant")
    admin.does("setup-new", name="../North")
    first = admin.address
    assert first == "/add?site=north&step=1"
    assert "North" not in barred[0].sees("/add") + barred[0].sees(first)

    admin.does("setup-template", template="nothing")
    figures = {"rrf of first-safeguard, row 2": "10", "frequency of first-cause, row 2": "2"}
    assert "1 number is still needed" in admin.does("setup-figures", **figures)
    severity = "severity of first-consequence, row 2"
    assert "The severity of the consequence 'First consequence' in" in admin.tries("setup-figures", **{severity: "bad"})
    assert "risk is 20.0" in admin.does("setup-figures", **{severity: "100"})

    admin.page(first)
    admin.does("setup-worksheet", "", lopa)
    admin.does("setup-columns", **{"of TMEL (/yr)": "ignore"})
    admin.does("setup-figures", **{f"class {name}": str(each) for name, each in first_site.WEIGHTS.items()})
    (broken := tmp_path / "lopa.xlsx").write_bytes(bytes(range(256)))
    admin.page(first)
    assert "Nothing was saved" in admin.tries("setup-worksheet", "", broken)
    assert [each.name for each in (tmp_path / "sites/north/worksheet").iterdir()] == ["lopa.csv"]
    assert "site=north&step=3" in admin.sees("/add")
    admin.page("/add?site=north&step=3")
    admin.does("setup-export", "", bypasses)
    admin.does("setup-mapping", "Save", arrives="upload")
    admin.does("setup-export", "", orders)
    unread = admin.address
    assert "none of its rows counts" in admin.sees("/add?site=north&step=5")
    assert "say whether to accept" in admin.tries("setup-live-with-mail", "Go live", timezone="UTC").lower()
    assert "IW39.csv is not read yet" in admin.tries(
        "setup-live-with-mail", "Go live", timezone="UTC", proposals="leave"
    )
    admin.page(unread)
    admin.does("setup-mapping", "Remove")

    admin.page(tags := "/add?site=north&step=4")
    admin.does("setup-tags-accept")
    admin.page(f"{tags}&tag=GD-017")
    admin.does("setup-tags-assign", part="nrv-120")
    admin.page(f"{tags}&part=nrv-220")
    admin.does("setup-tags-correct", tags="A-1; A-2")
    (register := tmp_path / "register.csv").write_text("Tag,Barrier\nB-1,NRV-320\nB-2,no such\n")
    assert "register.csv:3" in admin.tries("setup-tags-register", "", register)
    register.write_text("Tag,Barrier\nB-1,NRV-320\n")
    admin.does("setup-tags-register", "", register)

    company.fleet.discover()
    assert len(company.monitors) == 2
    admin.page("/add?site=north&step=5")
    with mail_server() as box:
        mail = {"site": "duty@example.com", "from": "riskmon@example.com", "security": "none", "port": str(box.port)}
        assert "--allow-host" in admin.tries("setup-live-with-mail", "Save", host="mail.invalid", **mail)
        assert "duty@example.com: sent" in admin.does("setup-live-with-mail", "test", **mail)
        assert len(box.mails) == 1
    admin.does("setup-live-with-mail", "Go live", site="")
    snapshot = company.monitors[2].snapshot
    tagged = [snapshot.results.site.parts[f"nrv-{unit}20"].tags for unit in "123"]
    assert tagged == [["NRV-120", "GD-017"], ["A-1", "A-2"], ["NRV-320", "B-1"]]
    assert (snapshot.counts[0].accepted, snapshot.question) == (2, None)
    assert snapshot.results.model.baseline == pytest.approx(first_site.BASELINE)

    admin.page("/add")
    admin.tries("setup-new", name="Slip")
    admin.tries("setup-template", template="nothing")
    admin.does("setup-discard")
    assert [each.name for each in (tmp_path / "sites").iterdir()] == ["north"]
    assert admin.walked == named("setup-") - {"setup-live"}  # which is the same form, with no mail server


def test_a_draft_is_edited_by_its_author_and_approved_by_someone_with_the_grant(company, tmp_path):
    file = company.plant.folder / "site.yaml"
    file.write_text(f"# Kept\n{file.read_text()}")
    monitor, written = company.monitors[0], file.read_text()
    monitor.cycle(company.clock)
    viewer, outsider = Person(company, "Viewer", plant="viewer"), Person(company, "Outsider", other="admin")
    author = Person(company, "Author", [viewer, outsider], plant="contributor")
    draft = drafting(author)
    author.barred += [colleague := Person(company, "Colleague", plant="contributor")]

    def edit(at, form, *given, **answers):
        author.page(f"{draft}&{at}")
        author.does(f"model-{form}", *given, **answers)

    edit("at=barriers/permit", "entry", rrf="1000", name="Permit <b>")
    edit(f"at=barriers/permit&line={OVERFILL}", "barrier", name="Trip", rrf="100")
    edit(f"at=barriers/trip&line={OVERFILL}", "arrange", "Move earlier")
    edit("at=barriers/trip", "trip")
    edit("at=barriers/trip", "escalation", factor="Frost", probability="0.1", first="Heating", **{"first rrf": "10"})
    edit("at=bowties/spill", "threat", name="Impact", frequency="0.001")
    edit("at=bowties/spill", "consequence", name="Spill", severity="1")
    edit("at=bowties/spill/threats/impact", "order", "Move up")
    edit("at=new", "bowtie", name="Leak", threat="Wear", frequency="0.01", consequence="Loss", severity="5")
    edit("at=bowties/spill/consequences/spill", "remove")
    edit("", "undo")
    edit("show=tags&tag=X-1", "tags-assign", part="permit")
    edit("show=tags&part=relief", "tags-correct", tags="PSV-1")
    (register := tmp_path / "register.csv").write_text("Safeguard,Tag\nrelief,PSV-2\n")
    edit("show=tags", "tags-register", "", register)
    edit("at=barriers/relief", "entry", name="Relief PSV-301")
    company.plant.export("impairments", "B1,relief,2025-01-05", "B7,PSV-301,2025-01-02,2025-01-03")
    monitor.cycle(company.clock)
    edit("show=tags", "tags-accept")
    text = author.page(f"{draft}&show=text") and author.controls("model-text")[1][2]
    edit("show=text", "text", verbatim=f"{text}# Typed\n")
    assert file.read_text() == written
    picture = ElementTree.fromstring(author.client.get("/export/bowtie.svg", query_string={"from": draft}).data)
    assert {"Permit <b>", "Frost", "Heating", "Impact"} <= set(picture.itertext())

    review = f"{draft}&show=review"
    assert "The risk reduction factor of the barrier 'Permit <b>' goes from 10 to 1000." in viewer.sees(review)
    assert "count 1 row that is rejected now" in viewer.sees()
    admin = Person(company, "Admin", [author, colleague, outsider], plant="admin")
    for person, highest in (("Viewer", "normal"), ("Author", "intolerable"), ("Viewer", "action")):
        assert person != "Viewer" or "model-approve" not in viewer.sees(review)
        [who] = [row.split(",")[0][1:] for row in company.stored()["accounts"] if f"'{person}'" in row]
        admin.page(MODEL)
        admin.does("model-approver", who=who, highest=highest)
    assert "other than its author" in author.sees(review)
    viewer.barred = [author, colleague, outsider]
    viewer.page(review)
    viewer.does("model-approve")

    trip = 1 - (1 - 0.01) * (1 - 0.1 / 10)
    assert not monitor.snapshot.counts[3].rejected  # its bypass of PSV-301 now counts
    assert monitor.model.baseline == pytest.approx((trip / 1000 / 10 + 0.001) * 101 + 0.05)
    assert not [each for each in getattr(monitor.snapshot.question, "restatements", ()) if each.of_model]
    assert file.read_text().startswith("# Kept\n") and file.read_text().endswith("# Typed\n")
    assert data_of(file.read_text())["bowties"]["spill"]["threats"]["overfill"]["barriers"] == [
        "trip",
        "permit",
        "relief",
    ]
    assert list(monitor.model.site.bowties["spill"].threats) == ["impact", "overfill"]
    assert "Approved by Viewer" in viewer.sees(MODEL)

    author.barred = [viewer, outsider]
    author.page(f"{MODEL}?version={monitor.site_file.version.id - 1}")
    author.does("model-begin", reason="Back again")
    admin.barred, _ = [], admin.page(author.address)
    admin.does("model-approve")
    assert file.read_text() == written
    author.page(f"{drafting(author)}&show=review")
    author.barred += [colleague]
    author.does("model-discard")
    admin.barred, _ = [colleague, outsider], admin.page(f"{drafting(admin)}&show=exports")
    assert "Check how" in admin.tries("model-sample", "", first_site.write_files(tmp_path, date(2025, 1, 20))[2])
    admin.does("model-mapping", arrives="upload")
    admin.does("model-approve")
    assert monitor.model.site.feeds[-1].columns["start"] == ("Date applied", "Time applied")
    assert author.walked | {"model-sample"} | admin.walked == named("model-")


def test_two_drafts_and_an_edit_in_the_file_never_overwrite_one_another(company):
    admin = Person(company, "Admin", plant="admin")
    first, second, third = (drafting(admin, reason) for reason in "ABC")
    for draft, barrier, rrf in ((first, "permit", "20"), (second, "relief", "30"), (third, "permit", "40")):
        set_rrf(admin, draft, barrier, rrf)
    admin.page(f"{first}&show=review")
    stale = admin.controls("model-approve")
    company.plant.save(limits={"alarm": "900x"})
    company.monitors[0].cycle(company.clock)
    assert "Read it again" in admin.send(stale)
    assert "also confirms" in admin.sees() and "as the only admin" in admin.sees()
    for draft in (first, second):
        admin.page(f"{draft}&show=review")
        admin.does("model-approve")
    site = company.monitors[0].model.site
    assert (site.barriers["permit"].rrf, site.barriers["relief"].rrf, site.limits.action) == (20, 30, None)
    assert "has also changed in: The risk reduction factor of the barrier 'permit'" in admin.sees(
        f"{third}&show=review"
    )
    company.user("Second", everywhere="admin")
    set_rrf(admin, fourth := drafting(admin, "D"), "permit", "50")
    assert "other than its author" in admin.sees(f"{fourth}&show=review")


def test_only_an_admin_changes_feeds_and_a_read_only_folder_offers_the_file(company, monkeypatch):
    for name, role in (("Clerk", "contributor"), ("Admin", "admin")):
        person = Person(company, name, plant=role)
        person.page(f"{(draft := drafting(person))}&show=text")
        text = person.controls("model-text")[1][2]
        said = person.tries("model-text", verbatim=text.replace("audits.csv", "new.csv"))
        assert ("only the site's admin" in said.lower()) == (role != "admin")
    assert "outside the site's folder" in person.tries(
        "model-text", verbatim=text.replace("audits.csv", "../other/audits.csv")
    )
    assert "cannot be changed" in person.tries("model-text", verbatim=text.replace("id: plant", "id: other"))
    line = text.split("\n").index("    rrf: 10") + 1
    assert f"site.yaml:{line}:" in person.tries("model-text", verbatim=text.replace("rrf: 10", "rrf: ten", 1))
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert "read-only" in person.sees(review := f"{draft}&show=review") and "model-approve" not in person.sees()
    assert b"new.csv" in person.client.get("/export/site.yaml", query_string={"from": review}).data


def setting_up(company, tmp_path):
    """An admin at the reading of the bypass register, and the register."""
    admin = Person(company, "Head", everywhere="admin")
    lopa, _, bypasses = first_site.write_files(tmp_path, date(2025, 1, 20))
    admin.page("/add")
    admin.tries("setup-new", name="North")
    admin.tries("setup-worksheet", "", lopa)
    admin.page("/add?site=north&step=2")
    admin.tries("setup-figures", **{f"class {name}": str(each) for name, each in first_site.WEIGHTS.items()})
    admin.tries("setup-export", "", bypasses)
    return admin, bypasses


def test_an_export_is_read_from_an_allowed_web_service_and_step_5_tells_what_its_tags_would_add(
    company, tmp_path, monkeypatch
):
    monkeypatch.setenv("MAIL_PASSWORD", "sesame")
    monkeypatch.setenv("no_proxy", "*")
    admin, bypasses = setting_up(company, tmp_path)
    assert "Say where the server is" in admin.tries("setup-mapping", "Save", arrives="server")
    with web_server() as web:
        web.reply = bypasses.read_bytes() + b"OV-3,LZT-103,20.12.2024,08:30,,\r\n"
        for wrong in (
            {"address": web.url.replace("127.0.0.1", "localhost")},
            {"address": web.url, "secret": "OTHER_PASSWORD"},
            {"address": web.url.replace("//", "//reader:hunter2@")},
        ):
            said = admin.tries("setup-mapping", "Save", **wrong)
            assert "Nothing was saved" in said and "hunter2" not in said
        assert not web.tried
        web.status = 403
        assert "403" in admin.tries("setup-mapping", "Save", address=web.url)
        web.status = 200
        assert "gave 3 rows" in admin.tries("setup-mapping", "Save", address=web.url, secret="MAIL_PASSWORD")
        assert "3 rows read" in admin.tries("setup-mapping", "Save")
        shown = re.findall(r"With them|Without them|Risk is [\d.]+", admin.sees("/add?site=north&step=5"))
        assert shown == ["With them", "Risk is 1.29", "Without them", "Risk is 1.00"]  # 1 + 99 × 0.03 / 10.325
        admin.tries("setup-live-with-mail", "Go live", timezone="UTC", proposals="accept")
    snapshot = company.monitors[2].snapshot
    assert (snapshot.feeds[0].feed.http.url, snapshot.counts[0].accepted) == (web.url, 2)
    assert web.taken[-1].headers["Authorization"] == "Bearer sesame"


def test_a_live_site_gets_a_feed_from_a_database_whose_headings_differ_from_the_sample(company, tmp_path, monkeypatch):
    with closing(sqlite3.connect(tmp_path / "permits.db")) as database:
        database.executescript(
            "CREATE TABLE t (id, target, start); INSERT INTO t VALUES ('B9', 'permit', '2025-01-15 08:00');"
        )
    monkeypatch.setenv("MAIL_PASSWORD", f"sqlite:///{tmp_path / 'permits.db'}")
    admin, before = Person(company, "Admin", plant="admin"), company.monitors[0].snapshot.results.risk
    admin.page(f"{drafting(admin)}&show=exports")
    admin.tries("model-sample", "", first_site.write_files(tmp_path, date(2025, 1, 20))[2])
    admin.tries("model-mapping", arrives="server")
    query = "SELECT * -- all of it\nFROM t"
    assert "SQLite file" in admin.tries("model-mapping", address=os.environ["MAIL_PASSWORD"], verbatim=query)
    assert "gave 1 row" in admin.tries("model-mapping", address="MAIL_PASSWORD", verbatim=query)
    admin.does("model-mapping")
    admin.does("model-approve")
    company.monitors[0].cycle(company.clock)
    assert company.monitors[0].snapshot.results.risk == pytest.approx(before * 10)


def test_rows_rejected_for_an_unknown_tag_are_in_the_review_and_can_be_sent_again(company):
    monitor, admin = company.monitors[0], Person(company, "Admin", plant="admin")
    pusher, before = company.token("Feed", "contributor"), monitor.snapshot.results.risk
    for id_, target, end in (("1", "X-1", ""), ("2", "X-2", ""), ("2", "X-2", "2025-01-16"), ("3", "X-3", "")):
        row = {"id": f"P{id_}", "target": target, "start": "2025-01-15", "end": end}
        pusher.post("/api/v1/sites/plant/impairments", json=[row])
    data = "/sites/plant/data"
    assert "to send again" not in admin.sees(data)
    admin.page(f"{(draft := drafting(admin))}&show=tags&part=permit")
    admin.does("model-tags-correct", tags="X-1; X-2")
    assert f"{figure(before)} → {figure(before * 10)}" in admin.sees(draft)
    assert "2 came by a push or an upload" in admin.sees(f"{draft}&show=review")
    assert "must now be sent again" in admin.does("model-approve")
    assert admin.address == data and "2 rows to send again" in admin.sees()
    causes = admin.client.get("/export/rejected.csv", query_string={"from": data}).text.splitlines()[1:]
    assert sorted(("X-3" in each, "is matched now" in each) for each in causes) == [(False, True)] * 3 + [(True, False)]
    assert monitor.snapshot.results.risk == pytest.approx(before)

    controls = admin.controls("send-again")
    assert "Nothing was saved" in Person(company, "Viewer", plant="viewer").send(controls, data)
    ticket = re.search(r'"ticket": "([\w-]+)"', admin.send(controls))[1]
    assert "now counts" in admin.send(filled_in("send-again", controls[0][0]["subject"], ticket=ticket))
    assert monitor.snapshot.results.risk == pytest.approx(before * 10)
    assert monitor.snapshot.feeds[-1].reading.rows[["id", "end"]].to_numpy().tolist() == [
        ["P1", ""],
        ["P2", "2025-01-16"],
    ]
    assert [each.cells[1] for each in monitor.snapshot.counts[-1].rejected] == ["X-3"]


def test_step_2_shows_each_scenario_beside_the_sheets_own_result_and_those_that_differ_first(company, tmp_path):
    (lopa := tmp_path / "lopa.csv").write_text(
        "Ref,Cause,Frequency (/yr),Consequence,Loss,IPL,PFD,Mitigated frequency (/yr)\n"
        "A,Fire,0.1,Rupture,100,Relief,0.01,1e-3\nB,Wear,0.2,Leak,20,Trip,,2e-3\nC,Slip,0.3,Spill,20,Alarm,0.1,3e-3\n"
    )
    admin = Person(company, "Head", everywhere="admin")
    admin.page("/add")
    admin.tries("setup-new", name="North")
    admin.tries("setup-worksheet", "", lopa)
    shown = admin.client.get("/export/compared.csv", query_string={"from": "/add?site=north&step=2"}).text
    assert [line.split(",") for line in shown.splitlines()[1:]] == [
        ["C", "Slip → Spill", "0.0300", "0.00300", "Differs"],
        ["B", "Wear → Leak", "Lacks a figure", "0.00200", "Not compared"],
        ["A", "Fire → Rupture", "0.00100", "0.00100", "Agrees"],
    ]


def test_a_draft_says_when_it_only_makes_the_plant_look_safer(company):
    company.plant.site["barriers"]["relief"]["tags"] = ["PSV-1"]
    company.plant.save()
    company.plant.export("impairments", "B1,PSV-1,2025-01-05")  # so risk is 10, over the action limit of 5
    company.monitors[0].cycle(company.clock)
    admin = Person(company, "Admin", plant="admin")
    lost, eased = "1 row would no longer reach any barrier, and so count for nothing: PSV-1 (", "does not fall"
    for change, expected in (({"tags": "PSV-11"}, [lost]), ({"rrf": "1"}, [eased]), ({"owner": "Works"}, [])):
        admin.page(f"{(draft := drafting(admin, str(change)))}&at=barriers/relief")
        admin.does("model-entry", **change)
        for address in (draft, f"{draft}&show=review"):
            assert [each for each in (lost, eased) if each in admin.sees(address)] == expected


def test_typed_numbers_are_read_in_one_way_or_refused_in_set_up_and_in_the_editor(company, tmp_path):
    admin, _ = setting_up(company, tmp_path)
    admin.page("/add?site=north&step=2")
    assert "Type 1000 or 1." in admin.tries("setup-figures", **{"class C4": "1.000"})
    weights = {f"class {name}": f"{each * 10:,}" for name, each in first_site.WEIGHTS.items()}
    assert f"risk is {figure(first_site.BASELINE * 10)}" in admin.tries("setup-figures", **weights)
    admin.page(f"{(draft := drafting(admin))}&at=barriers/relief")
    assert "Type 1000 or 1." in admin.tries("model-entry", rrf="1,000")
    admin.does("model-entry", rrf="2,5", tags="PSV-1, PSV-2")
    assert "Baseline 1.00 → 4.00" in admin.sees(draft)


def test_a_newer_copy_of_an_export_keeps_what_was_said_of_it(company, tmp_path):
    admin, bypasses = setting_up(company, tmp_path)
    admin.does("setup-mapping", "Save", arrives="upload", age="35 d")
    bypasses.write_bytes(bypasses.read_bytes() + b"OV-3,LZT-103,20.12.2024,08:30,,\r\n")
    admin.does("setup-export", "", bypasses)
    assert {"upload", "35 d"} <= {each[2] for each in admin.controls("setup-mapping")}
    assert "3 rows read" in admin.sees("/add?site=north&step=3")
