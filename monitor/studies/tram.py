"""TRAM: a fault sequence's margin, in lines of defence (Naylor, Maddison and Stansfield, 2000)."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from riskmon.monitor.common.arrays import finite
from riskmon.monitor.site.fields import between
from riskmon.monitor.site.studies import read_category
from riskmon.monitor.worksheets import figures
from riskmon.monitor.worksheets.crosscheck import compared
from riskmon.monitor.worksheets.layers import identity
from riskmon.monitor.worksheets.reading import read_sheets, refuse_faults, unused
from riskmon.monitor.worksheets.scenarios import Scenario, layout, read_scenarios

VERDICTS = ("inadequate", "unclassified", "marginal", "adequate")
FATAL_FROM = 4  # the category from which a worker is taken to die: the project's judgement

_DIGITS = 9  # of a rating. Beyond them is only rounding, which must not decide a verdict
_LAYOUT = layout(
    {
        "the initiating event": ("threat", "scenario"),
        "its frequency": ("frequency", "frequency-class", "likelihood"),
        "the consequence category": ("category", "tram", "criterion"),
    }
)


def rating(value: float) -> float:
    """A frequency's class F, or a PFD's LOD: −log₁₀ (eq. 2 and 3)."""
    return round(-math.log10(value), 12) + 0.0 if value else math.inf


def consequence_category(criterion: float, sequences: float) -> float:
    """C, for a criterion per year that so many sequences share (eq. 8)."""
    return rating(criterion / sequences)


def excess_lod(frequency_class: float, lod: float, category: float) -> float:
    """F + Σ LOD − C (eq. 9 and 14)."""
    return round(frequency_class + lod - category, _DIGITS) + 0.0


def verdict(excess: float | None) -> str:
    return (
        "unclassified" if excess is None else "adequate" if excess > 1 else "marginal" if excess > 0 else "inadequate"
    )


def sil(pfd: float) -> int:
    """SIL n covers 10^−(n+1) ≤ PFD < 10^−n (Table 3). It is 0 from a PFD of 0.1 up, and never above 4."""
    return max(math.ceil(round(min(rating(pfd), 5), _DIGITS)) - 1, 0)


def sequence(frequency: float, pfd: float, category: float | None, worker_death: float | None) -> dict[str, Any]:
    """One fault sequence's TRAM ratings, from its initiating `frequency` per year.

    `pfd` is the chance that all its lines fail. A rating is None where it is infinite, or has no category.
    """
    frequency_class, lod = rating(frequency), rating(pfd)
    excess = None if category is None else excess_lod(frequency_class, lod, category)
    if worker_death is None and category is not None:
        worker_death = float(round(category, _DIGITS) >= FATAL_FROM)
    return {
        "frequency": frequency,
        "frequency_class": finite(frequency_class),
        "lod": finite(lod),
        "category": category,
        "required_lod": None if category is None else finite(round(category - frequency_class, _DIGITS)),
        "excess": finite(excess),
        "verdict": verdict(excess),
        "accident_frequency": frequency * pfd,
        "worker_death": worker_death,
    }


def ranked(sequences: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The sequences, worst first, and IRPA (eq. 11). Its upper figure takes every unclassified sequence to kill."""

    def order(each: dict[str, Any]) -> tuple[int, float, float]:
        excess = math.inf if each["excess"] is None else each["excess"]
        return VERDICTS.index(each["verdict"]), excess, -each["accident_frequency"]

    known = [each for each in sequences if each["worker_death"] is not None]
    irpa = math.fsum(each["accident_frequency"] * each["worker_death"] for each in known)
    unknown = math.fsum(each["accident_frequency"] for each in sequences if each["worker_death"] is None)
    return {
        "counts": {name: sum(each["verdict"] == name for each in sequences) for name in VERDICTS},
        "irpa": irpa if known else None,
        "irpa_at_most": irpa + unknown,
        "sequences": sorted(sequences, key=order),
    }


def tram_of_worksheet(path: Path, sheet: str | None, columns: Mapping[str, str] | None, per: str) -> dict[str, Any]:
    """The TRAM study of a worksheet's fault sequences. Raises InputError with every fault by row."""
    sheets, warnings = read_sheets(path, _LAYOUT, sheet, columns)
    scenarios = [scenario for each in sheets for scenario in read_scenarios(each)]
    rows = [_assessed(scenario, per) for scenario in scenarios]
    refuse_faults(sheets)
    compared(scenarios, per)
    for each in sheets:
        if any(s.sheet is each and s.cells["frequency-class"] and not s.cells["frequency"] for s in scenarios):
            each.note(0, "frequency classes are read as TRAM's, in which 3 is 1e-3 a year, and not as a matrix's.")
        warnings += each.notes
    spare = {"", "ignore", "severity", "direct-cause", "likelihood"}
    return ranked(rows) | {
        "warnings": warnings + unused(sheets, [r for r in (*_LAYOUT.roles, "modifier-name") if r not in spare])
    }


def _assessed(scenario: Scenario, per: str) -> dict[str, Any]:
    sheet, line, cells = scenario.sheet, scenario.line, scenario.cells
    frequency, category, worker_death = 1.0, None, None
    with sheet.reading(line, "frequency" if cells["frequency"] or not cells["frequency-class"] else "frequency-class"):
        frequency = _frequency(scenario, per)
    with sheet.reading(line, next((role for role in ("tram", "category") if cells[role]), "criterion")):
        category = _category(scenario)
    with sheet.reading(line, "worker-death"):
        if cells["worker-death"]:
            worker_death = between(0, 1)(repr(figures.number(cells["worker-death"], sheet.decimal_comma)))
    lines: dict[object, tuple[str, float]] = {}
    modifiers = ((identity(name), name, value) for name, value in scenario.modifiers.items())
    for key, name, pfd in [*((each.key, each.name, each.pfd) for each in scenario.layers), *modifiers]:
        if pfd is None:
            sheet.note(line, f"'{name}' has no figure, so it earns no credit.")
        if key in lines:
            sheet.note(line, f"'{name}' has two figures. It counts once, by the worse.")
        lines[key] = name, max(pfd or 1.0, lines.get(key, ("", 0.0))[1])
    return {
        "file": sheet.file,
        "line": line,
        "name": " ".join(cells["scenario"].split()),
        "threat": " ".join((cells["threat"] or cells["scenario"]).split()),
        "consequence": " ".join(cells["consequence"].split()),
        **sequence(frequency, math.prod(pfd for _, pfd in lines.values()), category, worker_death),
        "lines": [{"name": name, "pfd": pfd, "lod": rating(pfd), "sil": sil(pfd)} for name, pfd in lines.values()],
    }


def _frequency(scenario: Scenario, per: str) -> float:
    text, written_class = scenario.cells["frequency"], scenario.cells["frequency-class"]
    if written_class and not text:
        return float(
            10 ** -between(0, 12)(repr(figures.number(written_class.lstrip("Ff"), scenario.sheet.decimal_comma)))
        )
    if not figures.is_figure(text):
        raise ValueError(f"{repr(text) if text else 'a blank'} is not a frequency. Write it like 0.1 /y.")
    frequency = scenario.frequency(per)
    if frequency is None:
        raise ValueError(f"{text} needs its unit. Put /y in the cell or the heading, or say `--per y`.")
    if not frequency:
        raise ValueError("a frequency of 0 has no class. Give one above 0, or remove the row.")
    return frequency


def _category(scenario: Scenario) -> float | None:
    sheet, cells = scenario.sheet, scenario.cells
    written = read_category(text.replace(",", ".")) if (text := cells["tram"] or cells["category"]) else None
    if not cells["criterion"] or (written and not figures.is_figure(cells["criterion"])):
        return written
    criterion = figures.per_year(cells["criterion"], sheet.having("criterion")[0].heading, sheet.decimal_comma, "y")
    sharing = figures.number(cells["sharing"] or "1", sheet.decimal_comma)
    if not criterion or sharing < 1:
        raise ValueError("a criterion must be above 0, and be shared by 1 or more sequences.")
    derived = consequence_category(criterion, sharing)
    if written and derived > written:  # a company's own categories are not TRAM's
        sheet.note(
            scenario.line, f"its category is {written:g}, but its criterion asks for {derived:.3g}, which is used."
        )
    return max(derived, written or derived)
