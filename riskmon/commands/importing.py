"""`riskmon import`: a site from a worksheet."""

from pathlib import Path
from typing import Any

from riskmon.commands.output import print_json, print_table, say, warn
from riskmon.monitor.common import wording
from riskmon.monitor.site.fields import GAP
from riskmon.studies import import_worksheet


def import_(path: Path, folder: Path, as_json: bool, **options: Any) -> None:
    document = import_worksheet(path, folder, **options)
    if as_json:
        print_json(document)
        return
    sizes = [
        wording.count(document[key], noun)
        for key, noun in (("bowties", "bow-tie"), ("threats", "threat"), ("barriers", "barrier"))
    ]
    say(f"Wrote {document['file']} from {wording.count(document['scenarios'], 'scenario')}: {wording.some(sizes)}.")
    if document["agreeing"]:
        say(f"The sheet's own mitigated frequency is reproduced for {wording.count(document['agreeing'], 'scenario')}.")
    print_table(["Column", "Read as"], document["columns"].items(), 2)
    merged = [(each["name"], wording.some(each["rows"])) for each in document["merged"]]
    print_table(["Named more than once, and now one barrier", "Where"], merged, 2)
    print_table(["Followed sensor by sensor", "Voting"], [(e["name"], e["voting"]) for e in document["voted"]], 2)
    needed = [(str(each["line"]), each["key"], each["of"], each["advice"]) for each in document["needed"]]
    print_table(["Line", "Still needed", "Of", "What to give"], needed, 4)
    say()
    if needed:
        say(f"{wording.count(len(needed), 'number is', 'numbers are')} still needed. Put each in place of {GAP}.")
    if unweighed := [name for name in document["classes"] if any(f"'{name}'" in each[3] for each in needed)]:
        say(f"To weigh each class of severity once, import with: --severity {' '.join(f'{c}=N' for c in unweighed)}")
    say(f"Read the file against the worksheet, then run: riskmon check {folder}")
    warn(document["warnings"])
