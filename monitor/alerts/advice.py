"""The lines of a message that say when, why, and what to do next."""

from riskmon.monitor.common import wording
from riskmon.monitor.results.explanation import causes
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.rankings import STEP
from riskmon.monitor.site.schema import Site


def when(results: Results, instant: float) -> str:
    return wording.instant(results.evidence.calendar.local(instant))


def main_causes(results: Results, bowtie: str = "") -> list[str]:
    found = causes(results, 3, _bearing_on(results, bowtie) if bowtie else None)
    lines = [f"{n}. {cause.name}: {cause.detail or 'weakened'}" for n, cause in enumerate(found, 1)]
    return ["", "Main causes:", *lines] if lines else []


def best_action(results: Results, bowtie: str = "", now: Results | None = None) -> list[str]:
    """The lines of a message that name the best next action. `now` is the present, where the results are a forecast."""
    ranked = results.barriers[results.barriers["rbr"] > 0]
    if bowtie:
        ranked = ranked[ranked.index.isin(_bearing_on(results, bowtie))]
    if results.drivers["sort"].tolist()[:1] == ["activity"]:
        return ["", f"Best next action: stop or postpone {causes(results, 1)[0].name}."]
    if ranked.empty:
        return ["", "Best next action: no barrier is below its design, so look to management and incidents."]
    best, owner = ranked.iloc[0], results.site.barriers[ranked.index[0]].owner
    step = f"restore {best['name']}" if best["out"] else f"improve {best['name']} by {STEP * 100:.0f} points"
    if now and best["out"] and not now.barriers["out"][ranked.index[0]]:
        step = f"move or shorten the planned outage of {best['name']}"
    after = wording.multiple(best["risk_after_step"], results.model.baseline)
    return ["", f"Best next action: {step}{f' ({owner})' if owner else ''}. Operating risk would be {after} baseline."]


def _bearing_on(results: Results, bowtie: str) -> set[str]:
    """The ids of the causes that can move a bow-tie's LOC frequency, or an indicator of risk to people."""
    site = results.site
    if scenario := next((key for key in site.scenarios if str(key) == bowtie), None):
        threats = [scenario.threat] if scenario.threat else site.threats_of(*scenario[:2])
        return {*site.consequences[scenario[:2]].barriers, *_bearing_on_threats(site, scenario.bowtie, threats)}
    if bowtie not in site.bowties:
        assert results.people
        harmful = [key for key, share in results.people.shares(bowtie).items() if share]
        limiting = {id_ for key in harmful for id_ in site.consequences[key].barriers}
        return limiting.union(*(_bearing_on(results, key[0]) for key in harmful))
    return _bearing_on_threats(site, bowtie, list(site.bowties[bowtie].threats))


def _bearing_on_threats(site: Site, bowtie: str, threats: list[str]) -> set[str]:
    parts = {id_ for threat in threats for id_ in site.bearing_on((bowtie, threat))}
    return parts | {f"{bowtie}/{id_}" for id_ in threats} | set(site.management.groups)
