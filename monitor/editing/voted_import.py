"""An imported site file, in which each trip whose name gives a voting is followed sensor by sensor."""

import re
from dataclasses import replace

from riskmon.monitor.common import wording
from riskmon.monitor.editing.rewriting import data_of, rewritten
from riskmon.monitor.editing.templates import SHARED_OUT, make_voted_trip, votings
from riskmon.monitor.site.fields import GAP
from riskmon.monitor.worksheets.importing import Imported

_NEEDED = re.compile(rf" +\w+: {GAP}  # ")


def with_voted_trips(imported: Imported) -> Imported:
    """A trip with no figure yet has none to share out, and stays one item."""
    data = data_of(imported.text)
    barriers, trips = data["barriers"], votings(data)
    unrated = [barriers[id_]["name"] for id_ in trips if barriers[id_]["rrf"] == GAP]
    voted, text, warnings = [], imported.text, list(imported.document["warnings"])
    for id_, (needed, sensors) in trips.items():
        if barriers[id_]["rrf"] != GAP:
            make_voted_trip(data, id_, needed, sensors)
            voted.append({"id": id_, "name": barriers[id_]["name"], "voting": f"{needed}oo{sensors}"})
    if voted:
        feeds, bowties = data.pop("feeds"), data.pop("bowties")
        first, rest = rewritten(text, data | {"bowties": bowties, "feeds": feeds}).split("\n", 1)
        text = f"{first}\n# A voted trip keeps the worksheet's PFD, {SHARED_OUT}.\n{rest}"
    if unrated:
        advice = "Once it has a figure, make it a voted trip in the editor."
        warnings.append(f"Any bypass takes out the whole of: {wording.some(unrated, 20)}. {advice}")
    lines = [number for number, line in enumerate(text.split("\n"), 1) if _NEEDED.match(line)]
    gaps = [gap | {"line": line} for gap, line in zip(imported.document["needed"], lines, strict=True)]
    more = {"voted": voted, "needed": gaps, "warnings": warnings}
    return replace(imported, text=text, document=imported.document | more)
