"""A HAZID or LOPA worksheet as the text of a commented site file. It never invents a number."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any
from unicodedata import normalize

from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError, Problem, refusal
from riskmon.monitor.site.fields import GAP, between, positive
from riskmon.monitor.worksheets.crosscheck import Comparison, compared
from riskmon.monitor.worksheets.draft import Draft, Entry, class_key
from riskmon.monitor.worksheets.headings import NOTE_ROLES
from riskmon.monitor.worksheets.open_pha import scenarios_of
from riskmon.monitor.worksheets.open_pha_file import read_study
from riskmon.monitor.worksheets.reading import read_sheets, refuse_faults, unused
from riskmon.monitor.worksheets.scenarios import layout, read_scenarios
from riskmon.monitor.worksheets.twins import likely_twins

FEEDS = ("audits", "inspections", "incidents", "impairments", "demands")

_LAYERS = ("safeguard", "mitigation", "pfd", "rrf", "lod")
_LAYOUT = layout({"the cause": ("threat",), "the safeguards": (*_LAYERS, "label")})
USED_ROLES = (
    *_LAYERS,
    *("scenario", "node", "hazard", "event", "threat", "frequency", "direct-cause", "consequence", "severity"),
    *("tram", "tag", "credited", "count", "modifier", "modifier-name", "mitigated", "criterion", *NOTE_ROLES),
)
_AFTER_RELEASE = re.compile(
    r"\b(bund|d[iy]ke|secondary containment|(gas|fire|flame|leak) detect|fire ?(fight|water|brigade)|foam|deluge"
    r"|sprinkler|water curtain|blast wall|ignition|emergency (response|plan)|evacuat|spill kit|ppe\b)",
    re.IGNORECASE,
)
_WANTED = {
    "rrf": "Give its risk reduction factor, which is 1 / PFD.",
    "frequency": "Give how often it arises before any safeguard, with its unit, as in 0.1 /y.",
    "severity": "Give its weight against the others: twice the number is twice as bad.",
    "probability": "Give the product of its conditional modifiers, from 0 to 1.",
}


@dataclass(frozen=True)
class Imported:
    text: str
    document: dict[str, Any]
    comparisons: list[Comparison]


def site_from_worksheet(
    path: Path,
    site_id: str,
    start: date,
    sheet: str | None,
    columns: Mapping[str, str] | None,
    per: str,
    severity: Mapping[str, float] | None = None,
) -> Imported:
    """Import a worksheet or an Open-PHA study as a site file's text. Raises InputError with every fault by row."""
    warnings: list[str] = []
    if study := read_study(path):
        if sheet or columns:
            raise InputError(
                Problem(str(path), 0, "an Open-PHA study has no sheets or columns. Leave that option out.")
            )
        scenarios = scenarios_of(study)
        sheets = [scenarios[0].sheet]
    else:
        sheets, warnings = read_sheets(path, _LAYOUT, sheet, columns)
        scenarios = [scenario for each in sheets for scenario in read_scenarios(each)]
    draft = Draft(scenarios, per, severity or {})
    refuse_faults(sheets)
    if not scenarios:
        raise InputError(Problem(sheets[0].file, sheets[0].header_line, "no row under this header names a cause."))
    for name in (each for each in severity or {} if not draft.has_class(each)):
        classes = f"It has: {', '.join(draft.classes)}." if draft.classes else "Leave that option out."
        raise InputError(Problem(str(path), 0, f"it has no class of severity '{name}'. {classes}"))
    barriers, comparisons = list(draft.barriers.values()), compared(scenarios, per)
    warnings += [*unused(sheets, USED_ROLES), *likely_twins(barriers), *_too_early(draft)]
    warnings += [note for each in sheets for note in each.notes]
    writer = _Writer(path.name, site_id, start, draft, [each.replace(str(path), path.name) for each in warnings])
    if severity:
        given = ", ".join(f"{name} = {weight:g}" for name, weight in severity.items())
        writer.lines[0] += f" Its classes of severity were weighed: {_one_line(given)}."
    return Imported(
        "\n".join([*writer.lines, ""]),
        {
            "site": site_id,
            "scenarios": len(scenarios),
            "agreeing": sum(bool(each.agrees) for each in comparisons),
            "bowties": len(draft.bowties),
            "threats": sum(len(each.threats) for each in draft.bowties),
            "barriers": len(barriers),
            "columns": {c.heading: c.role for each in sheets for c in each.having(*USED_ROLES)},
            "merged": [
                {"id": each.id, "name": each.name, "rows": each.rows} for each in barriers if len(each.rows) > 1
            ],
            "classes": dict(draft.classes),
            "needed": writer.needed,
            "warnings": warnings,
        },
        comparisons,
    )


def worksheet_columns(path: Path, columns: Mapping[str, str]) -> dict[str, str]:
    """Each heading with the role that an import gives it, or `ignore`, even if some that it needs are missing."""
    if read_study(path):
        return {}
    try:
        sheets, _ = read_sheets(path, _LAYOUT, None, columns)
    except InputError:
        sheets, _ = read_sheets(path, layout({}), None, columns)
    for each in sheets:
        read_scenarios(each)  # which corrects roles by the cells
    return {
        c.heading: c.role if c.role in USED_ROLES else "ignore" for each in sheets for c in each.columns if c.heading
    }


def weights_of(written: Mapping[str, float | str]) -> dict[str, float]:
    """The weights of classes of severity, as numbers. Raises InputError for any that is not one."""
    weights: dict[str, float] = {}
    for name, text in written.items():
        if any(class_key(name) == class_key(other) for other in weights):
            raise refusal(f"'{name}' has two weights. Give each class once.")
        try:
            weights[name] = positive(between(0, 1e30))(str(text))
        except ValueError as error:
            raise refusal(f"the weight of {name}: {error}") from None
    return weights


def _too_early(draft: Draft) -> list[str]:
    """A warning about safeguards that are taken to prevent a release, though their names suggest they act after one."""
    preventing = {id_ for bowtie in draft.bowties for each in bowtie.threats for id_ in each.lists["barriers"]}
    late = [each.id for each in draft.barriers.values() if each.id in preventing and _AFTER_RELEASE.search(each.name)]
    advice = "Move any that acts only after a release to the consequences' side, or releases will look too rare."
    return [f"Taken to prevent the loss of containment: {wording.some(late, 20)}. {advice}"] if late else []


class _Writer:
    def __init__(self, source: str, site_id: str, start: date, draft: Draft, warnings: list[str]) -> None:
        self.needed: list[dict[str, Any]] = []
        self.lines = [
            f"# Imported from {_one_line(source)}. Every number here is the worksheet's own.",
            f"# Where it had none, {GAP} stands. `riskmon check` on this folder lists those until each is filled in.",
            *(f"# Check: {_one_line(each)}" for each in warnings),
            "format: 2",
            f"id: {_quoted(site_id)}",
            f"start: {start}  # The first day of the trend.",
            "# timezone: Europe/London",
            "# limits: {alarm: 2x, action: 5x, intolerable: 10x}  # Multiples of the baseline. Set your own.",
            "",
            "# A safeguard that the worksheet names twice is one barrier. Split any that are different items.",
            "# Add `tags` to match your maintenance system's rows, and `cost` and `audit_every` for the rankings.",
            "barriers:",
        ]
        for barrier in draft.barriers.values():
            self._entry(barrier, 1)
        self.lines += ["", "bowties:"]
        for bowtie in draft.bowties:
            self.lines += [f"  {_quoted(bowtie.id)}:", f"    name: {_quoted(bowtie.name)}"]
            for key, entries in (("threats", bowtie.threats), ("consequences", bowtie.consequences)):
                self.lines.append(f"    {key}:")
                for entry in entries:
                    self._entry(entry, 3)
            self.lines.append("")
        self.lines.append("feeds:  # Add rows to these files, or point them at your own exports.")
        self.lines += [f"  - {{kind: {kind}, path: {kind}.csv}}" for kind in FEEDS]

    def _entry(self, entry: Entry, depth: int) -> None:
        indent = "  " * depth
        self.lines.append(f"{indent}{_quoted(entry.id)}:  # From {_one_line(wording.some(entry.rows, 8))}.")
        self.lines.append(f"{indent}  name: {_quoted(entry.name)}")
        for key, figure in entry.figures.items():
            if figure.value is None:
                advice = _one_line(f"{figure.why_missing} {_WANTED[key]}")
                self.lines.append(f"{indent}  {key}: {GAP}  # {advice}")
                gap = {"line": len(self.lines), "key": key, "of": _one_line(entry.name), "rows": entry.rows}
                self.needed.append(gap | {"advice": advice})
            else:
                self.lines.append(f"{indent}  {key}: {figure.value:.12g}{' /y' * (key in ('frequency', 'target'))}")
        self.lines += [f"{indent}  {key}: {_quoted(text)}" for key, text in entry.texts.items()]
        self.lines += [f"{indent}  {key}: [{', '.join(map(_quoted, ids))}]" for key, ids in entry.lists.items() if ids]


def _one_line(text: str) -> str:
    return " ".join(wording.printable(normalize("NFC", text)).split())


def _quoted(text: str) -> str:
    text = _one_line(text)
    is_plain = re.fullmatch(r"[^\W\d_][\w ./-]*", text) and text.lower() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)
