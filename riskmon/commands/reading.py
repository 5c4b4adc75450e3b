"""The commands that read a site and store nothing: check, evaluate and trend."""

import sys
from pathlib import Path

from riskmon.commands.output import print_json, print_table, say, warn
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.results.explanation import causes, whole_headline
from riskmon.monitor.results.scenarios import Scenario
from riskmon.monitor.results.snapshot import Results, Snapshot
from riskmon.monitor.results.summary import summary, trend_days
from riskmon.monitor.results.warnings import serious_warnings, status_with_warnings, unreached, warnings_of
from riskmon.site import read_known

_ROWS_SHOWN, _SCENARIOS_SHOWN = 50, 10


def check(site: Path, as_json: bool) -> None:
    snapshot = read_known(site).snapshot()
    blind = unreached(snapshot.results)
    if as_json:
        document = summary(snapshot)
        document["barriers_without_evidence"] = blind
        for feed, counts in zip(document["feeds"], snapshot.counts, strict=True):
            feed |= {
                "rejections": [each.document for each in counts.rejected],
                "unmapped_tags": counts.unmapped.to_dict(),
            }
        print_json(
            {key: document[key] for key in ("site", "baseline", "feeds", "barriers_without_evidence", "warnings")}
        )
        return
    model = snapshot.results.site
    sizes = (
        (model.bowties, "bow-tie"),
        (model.threats, "threat"),
        (model.barriers, "barrier"),
        (model.events, "event"),
    )
    say(f"{model.name or model.id}: the site file is valid.")
    say(f"It has {wording.some([wording.count(len(things), noun) for things, noun in sizes])}.")
    say(f"Its baseline operating risk is {snapshot.results.model.baseline:.5g}.")
    _print_feeds(snapshot)
    rejected = [each for counts in snapshot.counts for each in counts.rejected]
    if rejected:
        say()
        say("Rejected rows:")
    for each in rejected[:_ROWS_SHOWN]:
        say(f"  {each.file}:{each.line}: {each.cause}")
    if len(rejected) > _ROWS_SHOWN:
        say(f"  and {len(rejected) - _ROWS_SHOWN:,} more, which --json lists.")
    tags = [(str(tag), f"{rows:,}") for counts in snapshot.counts for tag, rows in counts.unmapped.head(15).items()]
    print_table(["Commonest unmapped tags", "Rows"], tags)
    print_table(["Barriers that no evidence reaches", "Name"], [(id_, model.label(id_)) for id_ in blind], 2)
    _print_caveats(snapshot)


def evaluate(site: Path, on: str | None, db: str | None, known_on: str | None, as_json: bool) -> None:
    snapshot = read_known(site, db, known_on).snapshot(on)
    if as_json:
        print_json(summary(snapshot))
        return
    results = snapshot.results
    model, now = results.model, results.now
    say(
        f"{results.site.name or results.site.id}, {wording.day(results.day)}"
        + (f", as known on {known_on}" if known_on else "")
    )
    worst = results.worst_status
    say(f"{status_with_warnings(worst.upper(), snapshot)}. {whole_headline(results)}", worst)
    limits = ", ".join(f"{level} {wording.figure(limit)}" for level, limit in results.standings[""].limits.items())
    say(f"Operating risk {wording.figure(now.risk)}; baseline {wording.figure(model.baseline)}; limits: {limits}.")
    print_table(
        ["Loss of containment", "Status", "How often", "Per year", "Against baseline"],
        [
            [
                loc.name,
                loc.status or "",
                wording.once_in(loc.frequency),
                wording.figure(loc.frequency),
                wording.multiple(loc.frequency, loc.baseline),
            ]
            for loc in results.losses
        ],
        text_columns=3,
    )
    _print_scenarios(results)
    rows = [[each.name, each.detail, wording.percent(each.share)] for each in causes(results, 5)]
    print_table(["Raising risk", "Why", "Risk removed if put right"], rows, text_columns=2)
    best = results.barriers[results.barriers["rbr"] > 0].head(10).to_dict("records")
    rows = [
        [
            row["name"],
            wording.percent(row["effectiveness"]),
            *(wording.figure(row[key]) for key in ("rbr", "cost", "cbr")),
        ]
        for row in best
    ]
    print_table(["Improve first", "Effective", "RBR", f"Cost {results.site.currency}".strip(), "CBR"], rows)
    _print_feeds(snapshot)
    _print_caveats(snapshot)


def trend(site: Path, to: str | None, db: str | None, known_on: str | None, as_json: bool) -> None:
    snapshot = read_known(site, db, known_on).snapshot(to)
    results = snapshot.results
    if results.trend.empty:
        raise refusal(f"the trend starts on {results.site.start}, which is after {results.day}.")
    days = trend_days(results.trend)
    if as_json:
        print_json(days.to_dict("records"))
    else:
        days.to_csv(sys.stdout, index=False, lineterminator="\n")
    warn(warning.text for warning in serious_warnings(snapshot))


def _print_scenarios(results: Results) -> None:
    nearest = sorted(results.scenarios, key=Scenario.gravity)[:_SCENARIOS_SHOWN]
    rows = [
        [
            each.name,
            each.status + ", a gap in the design" * each.design_gap,
            *map(wording.figure, (each.frequency, each.baseline, each.target)),
            wording.multiple(each.frequency, each.target),
        ]
        for each in nearest
    ]
    print_table(["Scenario", "Status", "Per year", "As designed", "Target", "Against target"], rows, text_columns=2)
    if rest := len(results.scenarios) - len(nearest):
        say(f"and {rest:,} more, which --json lists.")


def _print_feeds(snapshot: Snapshot) -> None:
    rows = [
        [state.feed.label, f"{counts.accepted:,}", f"{len(counts.rejected):,}", f"{counts.unmapped.sum():,}"]
        for state, counts in zip(snapshot.feeds, snapshot.counts, strict=True)
    ]
    print_table(["Feed", "Accepted", "Rejected", "Unmapped"], rows)


def _print_caveats(snapshot: Snapshot) -> None:
    found = warnings_of(snapshot)
    if found:
        say()
    for warning in found:
        say(
            f"Warning: {warning.text}" if warning.serious else f"Note: {warning.text}",
            "alarm" if warning.serious else "",
        )
