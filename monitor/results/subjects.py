"""What the evidence already holds, for a form or a what-if to offer."""

import numpy as np
import pandas as pd

from riskmon.monitor.evidence.calendar import NEVER
from riskmon.monitor.evidence.evidence import Evidence
from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.evidence.kinds.declaration import Kind
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.site.vocabulary import fold


def subject_name(evidence: Evidence, subject: int) -> str:
    """A part's name, or an item's tag with the name of its part."""
    name = evidence.site.label(evidence.structure.ids[evidence.part_of_subject[subject]])
    return f"{tag} ({name})" if (tag := evidence.matcher.tag_of_subject[subject]) else name


def inspected_tags(results: Results) -> list[str]:
    inspections = results.evidence.records["inspections"]
    row, subject = inspections.hits
    return sorted(pd.unique(inspections.text("target")[row[subject >= len(results.site.parts)]]))


def names_part(results: Results, target: str, id_: str) -> bool:
    """Whether a row with this target would be about that part, or an item of it."""
    matcher = results.evidence.matcher.copy()
    try:
        subjects = matcher.subjects(target)
    except ValueError:  # a name that several parts share
        return False
    return results.model.structure.number[id_] in (matcher.part_of_subject[each] for each in subjects)


def last_audit_weights(results: Results, id_: str) -> dict[str, str]:
    """The elements of a part's last audit, with their weights as written."""
    audits = results.evidence.records["audits"]
    row, subject = audits.hits_among(results.now.history.audited)
    own = row[results.evidence.part_of_subject[subject] == results.model.structure.number[id_]]
    own = own[audits.days["date"][own] == audits.days["date"][own].max(initial=0)]
    return {str(audits.text("element")[k]): str(audits.text("weight")[k] or 1) for k in np.sort(own)}


def audits_that_day(results: Results, rows: pd.DataFrame) -> list[dict[str, str]]:
    """The known audit rows that would be averaged with some new ones: of the same day, and barrier or box."""

    def keys(table: pd.DataFrame) -> list[tuple[str, ...]]:
        cells = table[["date", "target", "group", "delivery", "box"]].itertuples(index=False)
        return [(day[:10], fold(target)) if target else (day[:10], *map(fold, box)) for day, target, *box in cells]

    known, wanted = results.evidence.records["audits"].rows, set(keys(rows))
    return _as_text(known[np.array([key in wanted for key in keys(known)], bool)])


def open_outages(results: Results) -> list[tuple[Kind, dict[str, str]]]:
    """The rows that have something impaired or failed now."""
    outages, found = results.now.history.outages, []
    for name, kind in KINDS.items():
        rows = np.unique(outages.row[outages.at(results.moment) & (outages.kind == name)])
        found += [(kind, row) for row in _as_text(results.evidence.records[name].rows.iloc[rows])]
    return found


def open_orders(results: Results, id_: str) -> list[dict[str, str]]:
    """The rows of a part's inspections that are not done, the earliest due first."""
    history, inspections = results.now.history, results.evidence.records["inspections"]
    row, subject = inspections.hits_among(history.ordered & (history.done_day == NEVER))
    own = np.unique(row[results.evidence.part_of_subject[subject] == results.model.structure.number[id_]])
    return _as_text(inspections.rows.iloc[own].sort_values("due", kind="stable"))


def _as_text(rows: pd.DataFrame) -> list[dict[str, str]]:
    return [{str(key): str(text) for key, text in row.items()} for row in rows.to_dict("records")]
