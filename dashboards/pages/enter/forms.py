"""The entry forms: what each asks, and the rows of evidence that its answers make."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from riskmon.dashboards.components import glossary
from riskmon.dashboards.components.forms import time_fields
from riskmon.dashboards.shell.form import Field
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.evidence.kinds.declaration import Kind
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.results.subjects import last_audit_weights, names_part, open_orders, open_outages
from riskmon.monitor.site.vocabulary import DELIVERIES, DELIVERY_BOXES, SHARED_BOXES, fold

Answers = Mapping[str, str]
Rows = list[dict[str, str]]

# What Emery's operational assessment asks, each put so that yes is the good answer.
QUESTIONS = {
    "design": "Does its design suit the consequences that it guards against?",
    "owner": "Is someone accountable for it?",
    "documents": "Are its purpose, working and limits written down?",
    "measurement": "Is its performance tracked and measured?",
    "understanding": "Do its owner and operators understand it and its purpose?",
    "operation": "Is it being used as it was designed to be?",
    "record": "Has it been free of failures since it was last assessed?",
    "competence": "Are its owner and operators competent?",
    "assurance": "Does someone independent check it?",
}
_ANSWERS = {"100%": "Yes", "0%": "No", "n/a": "Does not apply"}
_TIERS = {"1": "Tier 1 (worst)", "2": "Tier 2", "3": "Tier 3", "4": "Tier 4", "near miss": "Near miss"}
_RESULTS = {"pass": "Passed", "fail": "Failed", "repaired": "Failed, and repaired on the spot"}
_OUTCOMES = {"worked": "It worked", "failed": "It failed", "spurious": "It acted with no need"}
_NO_ORDER, _EVERY_ITEM = "None", "all"
_FEWEST_ELEMENTS, _SPARE_ELEMENTS = 6, 2


@dataclass(frozen=True)
class Questions:
    """An entry form for one subject."""

    kind: str  # of evidence
    lines: list[list[Field]]
    rows: Callable[[Answers], Rows]  # raises InputError with what to put right


@dataclass(frozen=True)
class Entry:
    title: str
    subjects: Callable[[Results], dict[str, str]] | None  # what must be chosen before the form can be drawn
    questions: Callable[[Results, str], Questions]
    corrects: bool = False  # it rewrites a known row on purpose, so that its author's word confirms the change


def _parts(results: Results) -> dict[str, str]:
    return {id_: results.site.label(id_) for id_ in results.site.parts}


def _today(results: Results) -> Field:
    return Field("date", "Date", "date", results.day.isoformat(), needed=True)


def _review(results: Results, part: str) -> Questions:
    """A review starts from the elements of the barrier's last audit."""
    known = last_audit_weights(results, part)
    elements = [(name, weight) for name, weight in known.items() if name and name not in QUESTIONS]
    elements += [("", "1")] * max(_SPARE_ELEMENTS, _FEWEST_ELEMENTS - len(elements))
    words = {word: f"{word.capitalize()} ({score:g}%)" for word, score in results.site.defaults.score_words.items()}
    ratings = {word: label for word, label in words.items() if word not in ("yes", "no")} | {"n/a": "Does not apply"}
    lines = [
        [
            Field(f"element{k}", "Element", value=name),
            Field(f"weight{k}", "Weight", value=weight),
            Field(f"score{k}", "Rating", "menu", options=ratings),
        ]
        for k, (name, weight) in enumerate(elements)
    ]

    def rows(answers: Answers) -> Rows:
        made = [{name: answers[f"{name}{k}"] for name in ("element", "weight", "score")} for k in range(len(lines))]
        if any(bool(each["element"]) != bool(each["score"]) for each in made):
            raise refusal("Each element needs both a name and a rating.")
        shared = {"target": part, "date": answers["date"], "auditor": answers["author"]}
        return [each | shared for each in made if each["score"]]

    return Questions("audits", [[_today(results)], *lines], rows)


def _assessment(results: Results, part: str) -> Questions:
    lines = [[Field(key, question, "buttons", options=_ANSWERS, needed=True)] for key, question in QUESTIONS.items()]

    def rows(answers: Answers) -> Rows:
        shared = {"target": part, "date": answers["date"], "auditor": answers["author"]}
        return [shared | {"element": key, "score": answers[key]} for key in QUESTIONS]

    return Questions("audits", [[_today(results)], *lines], rows)


def _systems(results: Results) -> dict[str, str]:
    groups = results.site.management.groups.items()
    return {
        f"{id_}/{each}": f"{group.name or id_}: {each or 'shared boxes'}"
        for id_, group in groups
        for each in ("", *DELIVERIES)
    }


def _box_audit(results: Results, system: str) -> Questions:
    group, _, delivery = system.partition("/")
    boxes = list(DELIVERY_BOXES if delivery else SHARED_BOXES)
    lines = [
        [
            Field(f"{box}1", f"{glossary.BOXES[box][0]}, 0 to 10. {glossary.BOXES[box][1]}"),
            Field(f"{box}2", "Second auditor's score"),
        ]
        for box in boxes
    ]

    def rows(answers: Answers) -> Rows:
        if any(bool(answers[f"{box}1"]) != bool(answers[f"{box}2"]) for box in boxes):
            raise refusal("Each box that is scored needs the scores of both auditors.")
        shared = {"group": group, "delivery": delivery, "date": answers["date"]}
        auditors = {"1": answers["author"], "2": answers["second"]}
        scored = ((box, answers[f"{box}{n}"], name) for box in boxes for n, name in auditors.items())
        return [shared | {"box": box, "score": score, "auditor": name} for box, score, name in scored if score]

    return Questions("audits", [[_today(results), Field("second", "Second auditor", needed=True)], *lines], rows)


def _incident(results: Results, _: str) -> Questions:
    site = results.site
    threats = {"/".join(key): threat.name or key[1] for key, threat in site.threats.items()}
    groups = {id_: group.name or id_ for id_, group in site.management.groups.items()}
    lines = [
        [Field("title", "What happened", needed=True)],
        [
            *time_fields("date", "When", needed=True),
            Field("tier", "Tier, as in API RP 754", "menu", options=_TIERS, needed=True),
        ],
        [
            Field("threat", "Threat", "menu", options=threats),
            Field("target", "Barrier that failed", "menu", options=_parts(results)),
            *time_fields("restored", "Restored"),
        ],
        [
            Field("group", "Group", "menu", options=groups),
            Field("cause", "Cause in management", "menu", options={each: each.capitalize() for each in DELIVERIES}),
        ],
    ]
    return Questions("incidents", lines if groups else lines[:-1], lambda answers: [dict(answers)])


def _tag(results: Results, part: str) -> list[Field]:
    return [Field("tag", "Only this item of it (its tag)")] if results.site.parts[part].tags else []


def _target(results: Results, part: str, answers: Answers) -> str:
    target = part if answers.get("tag", "").casefold() in ("", _EVERY_ITEM) else answers["tag"]
    if not names_part(results, target, part):
        raise refusal(f"'{target}' does not match this barrier's tags.")
    return target


def _opening(results: Results, part: str) -> Questions:
    lines = [
        [Field("reason", "Why", needed=True)],
        _tag(results, part),
        [*time_fields("start", "From (blank for now)"), *time_fields("end", "Until, if known")],
    ]

    def rows(answers: Answers) -> Rows:
        return [{**answers, "target": _target(results, part, answers), "start": answers["start"] or answers["now"]}]

    return Questions("impairments", lines, rows)


def _activities(results: Results) -> dict[str, str]:
    return {id_: each.name or id_ for id_, each in results.site.activities.items()}


def _activity(results: Results, id_: str) -> Questions:
    stops = bool(results.site.activities[id_].stops)
    lines = [
        [*time_fields("start", "From (blank for now)"), *time_fields("end", "Until", needed=True)],
        [Field("approver", "Who has approved that it is stopped and made safe", needed=True)] * stops,
    ]
    return Questions(
        "activities", lines, lambda given: [{**given, "activity": id_, "start": given["start"] or given["now"]}]
    )


def _restored(answers: Answers, verdict: str, failed: str) -> str:
    if answers["restored"] and answers[verdict] != failed:
        raise refusal("Only a failure can be restored. Clear that date, or change the result.")
    return answers["restored"]


def _test(results: Results, part: str) -> Questions:
    """A test completes one of the part's open orders, or stands alone."""
    orders = {
        f"{row['target']}, due {row['due']} ({row['id']})": row for row in open_orders(results, part) if row["id"]
    }
    options = {_NO_ORDER: _NO_ORDER} | {name: name for name in orders}
    lines = [
        [Field("order", "The open work order that it completes", "menu", options=options, needed=True)] * bool(orders),
        [Field("result", "As found", "buttons", options=_RESULTS, needed=True)],
        [*time_fields("done", "When (blank for now)"), *time_fields("restored", "If it failed: restored")],
        _tag(results, part),
    ]
    population = getattr(results.site.parts[part], "population", 1)

    def rows(answers: Answers) -> Rows:
        if population > 1 and answers.get("tag") == "" and answers.get("order", _NO_ORDER) == _NO_ORDER:
            raise refusal(f"Give the item's tag, or type {_EVERY_ITEM} if all {population} were tested.")
        done, target = answers["done"] or answers["now"], _target(results, part, answers)
        if (chosen := answers.get("order", _NO_ORDER)) not in options:
            raise refusal("That order is no longer open. Choose again.")
        order = orders.get(chosen, {"target": target, "due": done[:10]})
        if answers.get("tag") and fold(target) != fold(order["target"]):
            raise refusal(f"That order is for {order['target']}, and not for {target}.")
        return [order | {"done": done, "result": answers["result"], "restored": _restored(answers, "result", "fail")}]

    return Questions("inspections", lines, rows)


def _demand(results: Results, part: str) -> Questions:
    lines = [
        [Field("title", "What happened", needed=True)],
        [Field("outcome", "Did it work?", "buttons", options=_OUTCOMES, needed=True)],
        [*time_fields("date", "When (blank for now)"), *time_fields("restored", "If it failed: restored")],
        _tag(results, part),
    ]

    def rows(answers: Answers) -> Rows:
        found = {"target": _target(results, part, answers), "restored": _restored(answers, "outcome", "failed")}
        return [{**answers, **found, "date": answers["date"] or answers["now"]}]

    return Questions("demands", lines, rows)


def _open_outages(results: Results) -> dict[str, tuple[Kind, dict[str, str]]]:
    names, found = _parts(results), {}
    for kind, row in open_outages(results):
        state = "failed on" if kind.outage and kind.outage.is_failure else "since"
        label = row["id"] or row.get("reason") or row.get("title") or kind.noun
        found[f"{names.get(row['target'], row['target'])}, {state} {row[kind.timing.column]} ({label})"] = kind, row
    return found


def _closing(results: Results, name: str) -> Questions:
    kind, row = _open_outages(results)[name]
    assert kind.outage
    column, lines = kind.outage.end, [time_fields("end", "Back in service (blank for now)")]
    return Questions(kind.name, lines, lambda answers: [row | {column: answers["end"] or answers["now"]}])


ENTRIES = {
    "open": Entry("Take a barrier out", _parts, _opening),
    "close": Entry(
        "Put one back", lambda results: {name: name for name in _open_outages(results)}, _closing, corrects=True
    ),
    "activity": Entry("Activity or stop", _activities, _activity),
    "test": Entry("Test result", _parts, _test),
    "demand": Entry("Demand on a barrier", _parts, _demand),
    "incident": Entry("Incident", None, _incident),
    "review": Entry("Performance standard review", _parts, _review),
    "assessment": Entry("Nine-question assessment", _parts, _assessment),
    "boxes": Entry("Management audit", _systems, _box_audit),
}
