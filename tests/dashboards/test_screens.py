"""Every screen of odd sites, drawn without a browser."""

import json
from datetime import UTC, datetime, timedelta

import pytest
from plotly.utils import PlotlyJSONEncoder

from riskmon.dashboards.components.charts import hover
from riskmon.dashboards.pages import every_page
from riskmon.dashboards.shell.app import create_app, draw
from riskmon.dashboards.shell.view import View
from riskmon.monitor.decisions.outcome import decide
from riskmon.monitor.service.cycle import monitors_for
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.database import Store
from riskmon.monitor.store.decisions import record_decision
from tests.reference.random_site import random_site, write_site

NOW = datetime(2025, 6, 30, 12, tzinfo=UTC)
SCREENS = (
    "",
    "/bowtie",
    "/bowtie?on=2025-01-05&at=peak",
    "/barriers",
    "/why?from=2024-06-01",
    "/whatif",
    "/enter",
    "/forecast",
    "/management",
    "/data",
    "/rows",
    "/pack",
    "/indicators",
    "/indicators?rows=tests",
)

BARE = """
format: 1
id: bare
start: {start}
bowties:
  spill: {{threats: {{overfill: {{frequency: 1 /y}}}}, consequences: {{fire: {{severity: 1}}}}}}
  seep: {{threats: {{rust: {{frequency: 0 /y}}}}}}
"""


@pytest.fixture
def watching(tmp_path):
    store = Store(str(tmp_path / "store.db"))

    def monitor(*folders):
        monitors = monitors_for(store, folders)
        for each in monitors:
            each.cycle(NOW.timestamp)
        return monitors

    yield monitor
    store.close()


def drawn(monitors, address, now=NOW):
    return json.dumps(draw(View(monitors, address, now.timestamp())), cls=PlotlyJSONEncoder, ensure_ascii=False)


def bare_site(folder, start="2025-01-01"):
    folder.mkdir()
    (folder / "site.yaml").write_text(BARE.format(start=start))
    return folder


@pytest.mark.parametrize("seed", range(8))
def test_every_screen_and_part_of_a_random_site_is_drawn(watching, tmp_path, seed):
    site, rows = random_site(seed)
    write_site(tmp_path, site, rows)
    monitors = watching(tmp_path)
    parts = [f"/barriers?id={id_}" for kind in ("barriers", "events", "gates") for id_ in site.get(kind, {})]
    for address in ("/", "/indicators", *(f"/sites/{site['id']}{screen}" for screen in (*SCREENS, *parts))):
        assert "Not found" not in drawn(monitors, address), address


@pytest.mark.parametrize("start", ["2025-01-01", "2025-06-30", "2026-01-01"])
def test_a_site_with_no_feeds_never_looks_safe_on_any_screen(watching, tmp_path, start):
    monitors = watching(bare_site(tmp_path / "bare", start))
    assert "missing data" in drawn(monitors, "/")
    for screen in (*SCREENS, "/bowtie?bowtie=seep", ""):  # Today again, once any work that it started has ended
        assert "Risk may be higher than shown" in drawn(monitors, f"/sites/bare{screen}")


def test_a_site_that_never_loaded_is_shown_as_not_monitored(watching, tmp_path):
    page = drawn(watching(tmp_path / "missing"), "/")
    assert "Not monitored" in page
    assert "within its limits" not in page


def test_a_site_whose_cycles_have_stopped_says_so(watching, tmp_path):
    page = drawn(watching(bare_site(tmp_path / "bare")), "/sites/bare", NOW + timedelta(hours=3))
    assert "has not updated this site for 3 hours" in page


@pytest.mark.parametrize(
    "address",
    ["/nowhere", "/sites/other", "/sites/bare/fleet", "/sites/bare/barriers?id=x", "/sites/bare/bowtie?on=soon"],
)
def test_a_wrong_address_is_not_found(watching, tmp_path, address):
    assert "Not found" in drawn(watching(bare_site(tmp_path / "bare")), address)


def test_the_trend_exports_a_row_a_day_and_an_unknown_table_does_not(watching, tmp_path):
    client = create_app(watching(bare_site(tmp_path / "bare", "2025-06-29"))).test_client()
    assert client.get("/healthz").status_code == 200
    lines = client.get("/export/trend.csv?from=/sites/bare").text.splitlines()
    assert [line.rsplit(",", 2)[0] for line in lines] == [
        "\ufeffdate,operating_risk,peak,status",
        "2025-06-29,1.0,1.0,normal",
        "2025-06-30,1.0,1.0,normal",
    ]
    assert client.get("/export/secrets.csv?from=/sites/bare").status_code == 404


def test_a_corroding_wall_is_not_said_to_fail_on_demand(watching, tmp_path):
    file = bare_site(tmp_path / "bare") / "site.yaml"
    wall = "corrosion: {states: 3, rate: 0.02 /y, detection: 0.9, inspect_every: 2 y, installed: 2006-12-01}"
    file.write_text(file.read_text().replace("frequency: 0 /y", wall))
    page = drawn(watching(file.parent), "/sites/bare/barriers?id=rust")
    assert "Chance it is worn thin" in page
    assert "Fails on demand" not in page


def test_markup_in_a_charts_text_is_escaped():
    assert hover("<b>a</b>", "c & d") == "&lt;b&gt;a&lt;/b&gt;<br>c &amp; d"


def test_overdue_work_is_among_the_best_actions_where_it_removes_more(watching, plant):
    plant.export("inspections", "WO-7,relief,2025-01-01")  # 180 days: effectiveness 0.5, so the RRF is 5.5 of 10
    page = drawn(watching(plant.folder), "/sites/plant")
    actions = page[page.index("The three best actions") :]
    assert actions.index("Inspect or test: relief") < actions.index('"45%"') < actions.index("Improve: relief")


# By address, as the first release had them: words of the view that it opens.
RELEASED = {
    "/": "Main cause",
    "/sites/plant?period=year": "The three best actions",
    "/sites/plant/today": "The three best actions",
    "/sites/plant/alerts": "Who is told",
    "/sites/plant/why?from=2025-02-01&to=2025-03-01&at=peak": "From the end of 1 Feb 2025",
    "/sites/plant/bowtie?bowtie=spill&threat=overfill&on=2025-03-01&at=10:00": "Incidents: overfill",
    "/sites/plant/barriers?ranking-sort=-rbr": "What to fix first",
    "/sites/plant/barriers?importance-sort=raw": '"open": true',
    "/sites/plant/barriers?id=permit": "All barriers",
    "/sites/plant/whatif?c0=out:permit&hours=8": "Do not touch meanwhile",
    "/sites/plant/forecast?days=365": "after 1 year",
    "/sites/plant/plan?budget=1000&with=permit&meeting=7": "Forced in",
    "/sites/plant/management?group=ops": "state of each",
    "/sites/plant/map": "No map yet",
    "/sites/plant/studies?study=irma": "Download the audit workbook",
    "/sites/plant/enter": "Take a barrier out",
    "/sites/plant/data": "Can the number be trusted?",
}


def test_every_released_address_opens_its_view(watching, plant):
    plant.manage()
    monitors = watching(plant.folder)
    assert [address for address, words in RELEASED.items() if words not in drawn(monitors, address)] == []


def test_dates_sort_as_dates_and_exports_agree_on_the_sign_of_elasticity(watching, plant):
    plant.manage()
    plant.export("inspections", "W1,relief,2025-01-09", "W2,permit,2025-04-10")
    monitors, exports = watching(plant.folder), {}
    for screen in ("?open-sort=since", "/management", "/forecast"):
        draw(view := View(monitors, f"/sites/plant{screen}", NOW.timestamp()))
        exports |= view.exports
    assert exports["open"]["Barrier"].tolist() == ["relief", "permit"]
    assert exports["boxes"]["elasticity"].max() == exports["importance"]["Elasticity"].max() > 0
    assert (exports["monitors"]["Elasticity then"] > 0).all()


def test_the_manuals_worked_example(plant):
    plant.export("audits", "A1,2025-06-01,80,permit")
    plant.export("inspections", "W1,relief,2025-01-01")
    assert plant.risk("2025-06-30") == pytest.approx(2.22, abs=0.005)


def test_a_decision_taken_elsewhere_redraws_the_plan(watching, plant):
    plant.export("impairments", "B1,permit,2025-06-01")
    view = View(watching(plant.folder), "/sites/plant/plan", NOW.timestamp())
    before = every_page()["plan"].depends_on(view)
    with view.monitor.store.writing("plant") as connection:
        record_decision(LoggedWrite(connection, "Us", view.now), "plant", decide(view.results, ["permit"], "Us", ""))
    assert every_page()["plan"].depends_on(view) != before
