"""The method's constants as a site has them, each with what it means and where it comes from."""

from riskmon.monitor.common import wording
from riskmon.monitor.results.record import interval_in_words
from riskmon.monitor.site.defaults import Defaults, with_shipped
from riskmon.monitor.site.schema import Site

JUDGEMENT = "riskmon's own judgement"


def defaults_in_use(site: Site) -> list[tuple[str, str, str, str]]:
    """(key, meaning, value, origin)"""
    own, shipped = site.defaults, Defaults.model_validate(with_shipped(None))

    def pairs(table: dict[str, float], prefix: str = "") -> str:
        return ", ".join(f"{prefix}{key}: {value:g}" for key, value in table.items())

    barriers = [
        ("half_life", "Time overdue that halves a barrier's effectiveness", f"{own.half_life:g} days"),
        ("score_words", "What audit words score, in percent", pairs(own.score_words)),
        ("error_factor", "How far the 95th percentile of a datum lies above its median", f"{own.error_factor:g} times"),
        ("outage_budget", "The baseline risk that one outage may add", f"{own.outage_budget:g} days of it"),
        ("questioned_fall", "Fall from restated evidence that must be confirmed", wording.percent(own.questioned_fall)),
        ("incident_window", "How long an incident counts against its threat", f"{own.incident_window:,g} days"),
        ("incident_prior", "How many incidents the study's frequency is worth", f"{own.incident_prior:g}"),
    ]
    if site.learns:
        windows = " and ".join(map(interval_in_words, own.record_windows))
        barriers += [
            ("record_windows", "How long failures and demands stay on the record", windows),
            ("record_prior", "Weight on the study being wrong, before any record", f"{own.record_prior:g}"),
            (
                "record_prior_slope",
                "How fast that weight falls with the size of the error",
                f"{own.record_prior_slope:g}",
            ),
            ("test_grace", "Intervals after which a test with no order is overdue", f"{own.test_grace:g}"),
        ]
    if any(each.measures for each in site.barriers.values()):
        barriers += [
            ("measure_rrf", "The most risk reduction that a compensating measure earns", f"{own.measure_rrf:g}"),
            ("measure_lasts", "How long into an outage a measure earns credit", f"{own.measure_lasts:g} days"),
            ("measure_factor", "Least multiple of its PFD in service, under a measure", f"{own.measure_factor:g}"),
        ]
    if any(each.stops for each in site.activities.values()):
        barriers += [("stop_lasts", "The longest that one row stops a unit", f"{own.stop_lasts:g} days")]
    if site.scenarios:
        barriers += [
            ("target_multiples", "A scenario's limits, in multiples of its target", pairs(own.target_multiples)),
            ("baseline_multiples", "The same of its baseline, where that is more", pairs(own.baseline_multiples)),
        ]
    if any(feed.open_only for feed in site.feeds):
        barriers += [
            ("hold_share", "Share of its rows that a list of open work can lose unconfirmed", f"{own.hold_share:g}"),
            ("hold_rows", "Rows that it can lose unconfirmed, whatever their share", f"{own.hold_rows:g}"),
        ]
    management = [
        ("incident_points", "Points that an incident takes from execution", pairs(own.incident_points, "tier ")),
        ("backlog_points", "Points lost if every inspection is overdue", f"{own.backlog_points:g}"),
        ("backlog_floor", "Fewest inspections that a backlog is measured against", f"{own.backlog_floor}"),
        ("drift_rate", "How fast boxes drift", f"{own.drift_rate:g} a year"),
        ("spans", "Factor by which five points of quality move a parameter", pairs(own.spans)),
        ("boxes", "How the boxes feed one another", "A table of 9 kinds of box"),
        ("weights", "How much each delivery system counts", "A table of 8 by 10"),
    ]
    published = {"weights": "I-Risk, Table 2-3", "score_words": f"Emery; 'needs to improve' is {JUDGEMENT}"}
    rows = [
        (
            key,
            meaning,
            value,
            published.get(key, JUDGEMENT) if getattr(own, key) == getattr(shipped, key) else "The site file",
        )
        for key, meaning, value in barriers + (management if site.management.groups else [])
    ]
    if site.management.groups:
        origin = "The site file" if "reference_quality" in site.management.model_fields_set else JUDGEMENT
        meaning = "Quality of management for which the study's data hold"
        rows.append(("reference_quality", meaning, f"{site.management.reference_quality:g}", origin))
    return rows
