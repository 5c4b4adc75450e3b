"""What the Data screen and the starter site show keeps up with what riskmon reads."""

from riskmon.dashboards.pages.data.defaults import defaults_in_use
from riskmon.monitor.common.shipped import CONFIG
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.ingest.folder import load_model
from riskmon.monitor.site.defaults import Defaults


def test_a_site_that_uses_every_constant_lists_them_all(plant):
    plant.site["barriers"]["relief"]["measures"] = {"watch": {"rrf": 4}}
    plant.bowtie["consequences"]["fire"]["target"] = "1 /y"
    plant.feeds["impairments"]["open_only"] = True
    plant.learn(activities={"turnaround": {"stops": ["spill"]}})
    plant.manage()
    listed = {key for key, *_ in defaults_in_use(load_model(plant.folder).site)}
    assert listed == {*Defaults.model_fields, "reference_quality"}


def test_the_starters_feeds_have_every_column():
    headers = {
        file.stem: set(file.read_text("utf-8").strip().split(",")) for file in (CONFIG / "starter").glob("*.csv")
    }
    assert headers == {kind: set(KINDS[kind].columns) for kind in KINDS if kind != "activities"}
