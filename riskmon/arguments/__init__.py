"""The commands and their arguments. Each names the function in `riskmon.commands` that runs it."""

import argparse
from pathlib import Path

from riskmon.arguments.access import add_access
from riskmon.arguments.consequences import add_consequences
from riskmon.arguments.operations import add_cluster, add_operations
from riskmon.arguments.shared import Commands, within
from riskmon.arguments.studies import add_studies
from riskmon.monitor.logic.budget import Budget


def command_line() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="riskmon",
        description="Operational risk monitor for major-hazard plants. To see it work, try `riskmon demo`.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action=_Version, nargs=0, default=argparse.SUPPRESS, help="show the version and exit"
    )
    command = Commands(parser)
    command("demo", "serving:demo", "serve the example sites, with two years of history", "port")
    init = command("init", "init:init", "write a small commented site with feed templates")
    init.add_argument("folder", metavar="DIR", type=Path, help="a new or empty folder")
    command("check", "reading:check", "validate a site's model and read its feeds", "site", "json")
    command("evaluate", "reading:evaluate", "show a site's risk now or on a day", "site", "on", "stored", "json")
    trend = command("trend", "reading:trend", "print a site's risk for every day, as CSV", "site", "stored", "json")
    trend.add_argument("--to", metavar="DATE", help="the last day, as 2025-06-30 (default: now)")
    purpose = "hold each barrier's tests, failures and demands against the study"
    command("record", "record:record", purpose, "site", "on", "store", "json")
    purpose = "show what format 2 would change in a site's figure, and why"
    command("upgrade", "record:upgrade", purpose, "site", "on", "store", "json").add_argument(
        "--write", action="store_true", help="move the site file to format 2, keeping its comments"
    )
    export = command(
        "export", "export:export", "print a site's logic as Open-PSA XML, for another tool to check", "site"
    )
    when = export.add_mutually_exclusive_group()
    when.add_argument("--on", metavar="DATE", help="with the probabilities at the end of this day (default: now)")
    when.add_argument("--baseline", action="store_true", help="with the probabilities as written")
    _add_decisions(
        command("why", "decisions:why", "split a change in risk among its causes", "site", "store", "json"),
        command("whatif", "decisions:whatif", "try changes without making them", "site", "on", "store", "json"),
        command("forecast", "decisions:forecast", "show what is coming", "site", "on", "store", "json"),
    )
    add_operations(command)
    add_access(command)
    _add_map(command("map", "mapping:map_export", "read an unknown export and print a feed block to paste", "json"))
    _add_history(command)
    _add_alerts(command.group("alerts", "test the channels, and list or answer alerts"))
    _add_plan(command("plan", "plan:plan", "choose what to fix with a budget", "site", "on", "store", "json"))
    _add_report(command("report", "report:report", "write the meeting pack, as HTML and XLSX", "site", "on", "json"))
    _add_quantify(command("quantify", "quantify:quantify", "solve an Open-PSA model exactly", "json"))
    add_studies(command)
    add_consequences(command)
    return parser


def _add_decisions(
    why: argparse.ArgumentParser, whatif: argparse.ArgumentParser, forecast: argparse.ArgumentParser
) -> None:
    why.add_argument("--from", dest="start", metavar="DATE", required=True, help="the end of a day, or 'DATE HH:MM'")
    why.add_argument("--to", metavar="DATE", help="the same (default: now)")
    for flag, name, purpose in (
        ("--out", "out", "take out a barrier, event or tag"),
        ("--restore", "restore", "end its failures and impairments"),
        ("--activity", "activities", "start an activity"),
    ):
        whatif.add_argument(
            flag, dest=name, metavar="ID", action="append", default=[], help=f"{purpose}; can be repeated"
        )
    whatif.add_argument("--changes", metavar="FILE", type=Path, help="these and other changes, in YAML")
    whatif.add_argument("--hours", metavar="N", type=within(float, 0, 8760), help="how long they last (default: 24)")
    forecast.add_argument("--days", metavar="N", type=int, default=90, help="up to five years (default: %(default)s)")


def _add_alerts(verb: Commands) -> None:
    verb("test", "alerts:try_channels", "send a test message to every recipient", "site")
    verb("list", "alerts:list_alerts", "list the open alerts, and with --json their history", "site", "db", "json")
    acknowledge = verb("acknowledge", "alerts:acknowledge", "stop an alert's reminders", "site", "db").add_argument
    shelve = verb("shelve", "alerts:shelve", "silence an alert for a time, unless it rises", "site", "db").add_argument
    unshelve = verb("unshelve", "alerts:unshelve", "end a shelf early", "site", "db").add_argument
    for add in (acknowledge, shelve, unshelve):
        add("alert", metavar="ALERT", type=int, help="its number, from the message or the list")
        add("--name", required=True, help="who you are, which is kept in the store")
    acknowledge("--comment", metavar="TEXT", required=True, help="what is being done")
    for add in (shelve, unshelve):
        add("--reason", metavar="TEXT", required=True, help="why")
    shelve("--days", metavar="N", type=float, required=True, help="for how long, up to 90")


def _add_map(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", metavar="FILE", type=Path, help="a CSV, Excel or JSON export")
    add("--kind", help="what it holds, such as inspections or impairments (default: a guess)")
    add("--site", type=Path, help="the site's folder, whose tags and groups help to find the columns")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, where several fit")
    add("--records", metavar="PATH", help="the dotted path to the list in a JSON file, where it has several")


def _add_history(command: Commands) -> None:
    purpose = "print the stored rows behind a result, as CSV"
    add = command("evidence", "evidence:evidence", purpose, "site", "db", "known-on", "json").add_argument
    add("--kind", metavar="K", help="only the rows of this kind of feed")
    add("--site-file", action="store_true", help="print the stored site file in place of the rows")
    confirm = command(
        "confirm", "settling:confirm", "list held pulls and questioned changes, or take them", "site", "db"
    )
    add = confirm.add_mutually_exclusive_group().add_argument
    add("--pull", metavar="N", type=int, help="the number of the pull to confirm, from the list")
    add("--changes", metavar="LIST", help="the numbers of the changes to confirm, as in 3,7-12")
    confirm.add_argument("--name", help="who you are (default: your login name)")
    confirm.add_argument("--reason", metavar="TEXT", default="", help="why they are right, which is kept in the store")
    add = command("withdraw", "settling:withdraw", "take back rows that were a mistake", "site", "db").add_argument
    add("rows", metavar="ROW", nargs="+", help="as `riskmon evidence` names it, such as audits-12")
    add("--reason", metavar="TEXT", required=True, help="why, which is kept in the store")


def _add_plan(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--budget", metavar="N", type=within(float, 0, 10**15), help="the most to spend, in the site's currency")
    add("--with", dest="forced_in", metavar="ID", action="append", default=[], help="force this action in")
    add("--without", dest="forced_out", metavar="ID", action="append", default=[], help="force this action out")
    add("--under", metavar="LEVEL", help="find the cheapest way under this limit: alarm, action or intolerable")
    add("--of", metavar="KEY", default="", help="plan for this in place of operating risk, such as a bow-tie's id")
    add("--meeting", metavar="DAYS", type=within(int, 0, 1825), help="days to the next meeting (default: 30)")


def _add_report(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--since", metavar="DATE", help="the last meeting (default: the last recorded decision, or 30 days before)")
    _add_plan(command)
    add("--db", metavar="URL", help="read this store (default: that of `run` if it holds the site, or else the feeds)")
    add("--out", metavar="DIR", type=Path, default=Path(), help="where to write (default: the current folder)")


def _add_quantify(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("models", metavar="MODEL.xml", type=Path, nargs="+", help="the files of one model")
    add("--mission-time", metavar="HOURS", type=within(float, 0, 10**9), default=8760.0, help="(default: 8760)")
    add(
        "--cut-sets",
        metavar="N",
        type=within(int, 0, 10**6),
        nargs="?",
        const=20,
        help="count the minimal cut sets, and list the N most probable (default: %(const)s)",
    )
    add("--importance", action="store_true", help="give each event's Birnbaum, Fussell-Vesely, RAW and RRW")
    add(
        "--uncertainty",
        metavar="DRAWS",
        type=within(int, 2, 10**7),
        nargs="?",
        const=10_000,
        help="sample the deviates (default: %(const)s draws)",
    )
    add(
        "--max-nodes",
        metavar="N",
        type=within(int, 1, 10**9),
        default=Budget.nodes,
        help="refuse logic that needs more decision nodes (default: %(default)s)",
    )
    add(
        "--max-seconds",
        metavar="S",
        type=within(float, 0, 10**9),
        default=Budget.seconds,
        help="refuse logic that takes longer to compile (default: %(default)g)",
    )
    add_cluster(command)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"riskmon {version('riskmon')}")
        parser.exit()
