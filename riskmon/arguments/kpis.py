"""The arguments of `riskmon kpis`."""

from pathlib import Path

from riskmon.arguments.shared import Commands


def add_kpis(command: Commands) -> None:
    purpose = "give the indicators of one site or several for a period, and write their report"
    add = command("kpis", "kpis:kpis", purpose, "sites", "stored", "json").add_argument
    add("--from", dest="start", metavar="DATE", help="the period's first day, as 2025-06-01")
    add("--to", metavar="DATE", help="its last day")
    add("--month", metavar="MONTH", help="in place of those two, as 2025-06")
    add("--out", metavar="DIR", type=Path, help="also write the report there, as HTML and XLSX")
