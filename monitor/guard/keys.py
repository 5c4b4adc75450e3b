"""Which edits to a site file are restatements. A key that is ordinary, or that raises risk, counts at once."""

import json
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

from riskmon.monitor.common.errors import InputError
from riskmon.monitor.guard.basis import Basis, compiled
from riskmon.monitor.guard.figures import rises
from riskmon.monitor.guard.site_data import FILES, Data, Path, differences, files_of, line_of, listed, put, site_data
from riskmon.monitor.ingest.folder import SITE_FILE
from riskmon.monitor.results.question import Restatement
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.site.included import SiteFiles

Edit = tuple[Path, Any, Any]

_WORDS = ("name", "description", "source", "owner", "type", "category", "cost", "error_factor")
_UNWEIGHED = ("alerts", "currency", "region", "actions", "assumptions")
_PARTS = ("barriers", "events", "gates", "activities", FILES)
_WHO_IS_TOLD = (["alerts"], ["alerts", "recipients"], ["alerts", "channels"])
_MOST_TRIED = 24  # each takes a compile. Any more keys are judged together
_LONGEST_SHOWN = 300


def restated_keys(confirmed: SiteFiles, latest: Basis, now: float) -> list[Restatement]:
    """The keys that differ from the confirmed site file, and that neither are ordinary nor raise risk.

    Putting them all back gives a valid model.
    """
    new = site_data(latest.model.files)
    base = site_data(confirmed) | {"feeds": new["feeds"]}
    base["format"] = max(base["format"], new["format"])
    edits = list(differences(base, new))
    if len(plain := [edit for edit in edits if _is_ordinary(*edit)]) == len(edits):
        return []
    if (at := _tried(base, plain, latest)) is None:
        plain, at = [], _tried(base, [], latest)
    if at is None:  # this release refuses the earlier model, so there is nothing to compare with
        return []
    base, rest = _with(base, plain), []
    for number, edit in enumerate(each for each in edits if each not in plain):
        then = _tried(base, [edit], latest) if number < _MOST_TRIED else None
        if then and not always_questioned(*edit) and (_is_ordinary(*edit) or rises(at, then)):
            base, at = _with(base, [edit]), then
        else:
            rest.append(_restatement(latest.model.files, edit, then.multiple - at.multiple if then else 0, now))
    return rest


def always_questioned(path: Path, earlier: Any, later: Any) -> str:
    """Why an edit is questioned whatever it does today, as a clause, or a blank."""
    if path == ["format"] and later == "1":
        return "the site goes back to format 1"
    if path in _WHO_IS_TOLD and later is None:
        return "nobody is told of alerts any more" if path != ["alerts"] or "recipients" in earlier else ""
    if path[0] == "management" and _credits(path, later):
        return "good audits now earn credit"
    if path[0] == "activities" and path[2:] == ["routine"] and str(later).lower() in ("true", "yes"):
        return f"the limits now rise during {path[1]}"
    if len(path) == 3 and path[0] in _PARTS and path[2] in ("renewed", "retired"):
        return f"`{path[2]}` is added to {path[1]}" if set(listed(later)) - set(listed(earlier)) else ""
    return ""


def _credits(path: Path, later: Any) -> bool:
    value = (
        later if path == ["management", "credit"] else later.get("credit") if path == ["management"] and later else None
    )
    return str(value).lower() in ("true", "yes")


def _is_ordinary(path: Path, earlier: Any, later: Any) -> bool:
    """Words, whatever weighs nothing in the figure, an added tag, and a new part that no line has yet."""
    is_word = path[-1] in _WORDS and not isinstance(earlier or later, dict) and path[0] != FILES
    is_added_tag = path[-1] == "tags" and all(tag in listed(later) for tag in listed(earlier))
    is_new_part = path[0] in _PARTS and len(path) <= 2 and earlier is None and not _eases(path, later)
    is_unweighed = path[0] in _UNWEIGHED and not always_questioned(path, earlier, later)
    return is_word or is_added_tag or is_new_part or is_unweighed


def _eases(path: Path, later: Any) -> bool:
    """Whether any new activity stops a unit or lifts a limit. Rows that name it may be waiting for that."""
    added = ([later] if len(path) == 2 else (later or {}).values()) if path[0] == "activities" else []
    return any(each.keys() & {"stops", "routine"} for each in added)


def _with(base: Data, edits: Sequence[Edit]) -> Data:
    data = deepcopy(base)
    for path, _, later in edits:
        put(data, path, later)
    return data


def _tried(base: Data, edits: Sequence[Edit], latest: Basis) -> Results | None:
    """Today's results with some edits, or None if those alone make no valid model."""
    data = _with(base, edits)
    try:
        is_latest = data == site_data(latest.model.files)
        return (latest if is_latest else replace(latest, model=compiled(files_of(data)), like=None)).results
    except InputError:
        return None


def _restatement(files: SiteFiles, edit: Edit, effect: float, now: float) -> Restatement:
    path, earlier, later = edit
    if path[0] == FILES:
        what, before, after = f"The file {path[-1]}", "as it was", "changed" if later else "gone"
    else:
        what, before, after = f"{'.'.join(path)} ({SITE_FILE}:{line_of(files, path)})", _shown(earlier), _shown(later)
    return Restatement("key", path, earlier, later, 0, what, before, after, at=now, effect=effect)


def _shown(value: Any) -> str:
    text = "absent" if value is None else json.dumps(value, ensure_ascii=False).replace('"', "")
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}…"
