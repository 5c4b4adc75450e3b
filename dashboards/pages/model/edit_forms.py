"""The editor's forms. A subject is an entry's address; for a barrier on a line, the line's, a slash and its id."""

from riskmon.dashboards.pages.model.drafting import as_shown, draft_of, edit_form, revise
from riskmon.dashboards.shell.form import VERBATIM, Field, Form, Lines, Saved, Submission, in_lines, type_for
from riskmon.monitor.access.roles import CONTRIBUTOR
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.editing import edits, templates
from riskmon.monitor.editing.edits import entry_at
from riskmon.monitor.editing.keys import KEYS
from riskmon.monitor.editing.rewriting import Data, data_of
from riskmon.monitor.site.fields import between
from riskmon.monitor.site.rules import section

_SHARES = ("sensors", "logic", "final elements")
_CONTROLS = ("first", "second")


def _entry_fields(data: Data, address: str) -> Lines:
    texts = entry_at(data, address).texts
    return in_lines(
        [
            Field(key, KEYS[key][0], type_for(key), text, longest=20_000, prompt=KEYS[key][1])
            for key, text in texts.items()
        ]
    )


def _set(data: Data, sent: Submission) -> str:
    (entry := entry_at(data, sent.subject)).set(sent.answers)
    return f"Changed {entry.name}"


def _remove(data: Data, sent: Submission) -> str:
    gone = edits.remove(data, entry := entry_at(data, sent.subject))
    return f"Removed {entry.name}" + (f" and what only it led to ({wording.some(gone)})" if gone else "")


def _move_line(sent: Submission) -> Saved:
    draft = as_shown(sent)
    text = edits.line_moved(draft.text, sent.subject, -1 if sent.button == "Move up" else 1)
    revise(sent, draft, text, what := f"Moved {entry_at(data_of(text), sent.subject).name}")
    return Saved(f"{what}, in the draft.", sent.view.changed())


def _arrange(data: Data, sent: Submission) -> str:
    address, _, id_ = sent.subject.rpartition("/")
    line = entry_at(data, address)
    if sent.button.startswith("Move"):
        edits.move_barrier(line, id_, -1 if sent.button.endswith("earlier") else 1)
        return f"Reordered the barriers of {line.name}"
    edits.take_off(data, line, id_)
    return f"Took a barrier off {line.name}"


def _barrier_fields(data: Data, _: str) -> Lines:
    known = {id_: section(each).get("name") or id_ for id_, each in section(data, "barriers").items()}
    return [
        [
            Field("name", "A new barrier's name"),
            Field("rrf", "Its risk reduction factor", "figure"),
            Field("known", "Or one that the site has", "menu", options=known, prompt="None"),
        ]
    ]


def _add_barrier(data: Data, sent: Submission) -> str:
    address, _, after = sent.subject.rpartition("/")
    edits.add_barrier(
        data, line := entry_at(data, address), after, *(sent.answers[k] for k in ("known", "name", "rrf"))
    )
    return f"Added a barrier to {line.name}"


def _threat_fields(data: Data, address: str) -> Lines:
    outcomes = section(entry_at(data, address).values, "consequences")
    names = {id_: f"{section(each).get('name') or id_} ({id_})" for id_, each in outcomes.items()}
    is_open = not any("threats" in section(each) for each in outcomes.values())
    leads = [] if is_open else [Field("leads", "It leads to", "menu", options=names, needed=True)]
    return [
        [Field("name", "The threat", needed=True), Field("frequency", "Times a year", "figure", needed=True), *leads]
    ]


def _add_threat(data: Data, sent: Submission) -> str:
    given = sent.answers
    edits.add_threat(data, entry_at(data, sent.subject), given["name"], given["frequency"], given.get("leads", ""))
    return f"Added the threat {given['name']}"


def _add_consequence(data: Data, sent: Submission) -> str:
    edits.add_consequence(entry_at(data, sent.subject), sent.answers["name"], sent.answers["severity"])
    return f"Added the consequence {sent.answers['name']}"


def _add_bowtie(data: Data, sent: Submission) -> str:
    edits.add_bowtie(data, sent.answers)
    return f"Added the bow-tie {sent.answers['name']}"


def _trip_fields(data: Data, address: str) -> Lines:
    needed, sensors = templates.voting_in(entry_at(data, address).name) or (2, 3)
    shares = zip(_SHARES, templates.USUAL_SHARES, strict=True)
    return [
        [
            Field("voting", "Voting", value=f"{needed}oo{sensors}", needed=True),
            *(Field(key, f"% of its PFD in {key}", "figure", f"{share:g}", needed=True) for key, share in shares),
        ]
    ]


def _number(sent: Submission, key: str, most: float) -> float:
    try:
        return between(0, most)(sent.answers[key])
    except ValueError as error:
        raise refusal(f"{key}: {error}") from None


def _barrier_in(data: Data, sent: Submission) -> edits.Entry:
    if (entry := entry_at(data, sent.subject)).path[:1] != ("barriers",):
        raise refusal("this is for a barrier.")
    return entry


def _make_trip(data: Data, sent: Submission) -> str:
    barrier = _barrier_in(data, sent)
    if not (voting := templates.VOTING.fullmatch(sent.answers["voting"])):
        raise refusal("write the voting like 2oo3, with two to eight sensors.")
    shares = [_number(sent, key, 100) for key in _SHARES]
    templates.make_voted_trip(data, barrier.path[-1], int(voting[1]), int(voting[2]), shares)
    return f"Made {barrier.name} a voted trip"


def _escalate(data: Data, sent: Submission) -> str:
    given, barrier = sent.answers, _barrier_in(data, sent)
    controls = [(given[key], given[f"{key} rrf"]) for key in _CONTROLS if given[key] or given[f"{key} rrf"]]
    if not all(name and rrf for name, rrf in controls):
        raise refusal("give each control both its name and its risk reduction factor.")
    templates.add_escalation(data, barrier.path[-1], given["factor"], _number(sent, "probability", 1), controls)
    return f"Added an escalation factor to {barrier.name}"


def _set_text(sent: Submission) -> Saved:
    draft, text = as_shown(sent), sent.answers[VERBATIM].replace("\r\n", "\n")
    revise(sent, draft, text.replace("\n", "\r\n") if "\r\n" in draft.text else text, "Edited the text")
    return Saved("The text is valid, and is kept in the draft.", sent.view.changed())


def _asking(**labels: str) -> list[Field]:
    return [Field(key, label, type_for(key), needed=True) for key, label in labels.items()]


_ESCALATION = [
    _asking(factor="What could defeat it", probability="The chance that this is so at a demand, from 0 to 1"),
    *(
        [
            Field(key, f"Its {key} control", needed=not n),
            Field(f"{key} rrf", "Risk reduction factor", "figure", needed=not n),
        ]
        for n, key in enumerate(_CONTROLS)
    ),
]
_NEW_BOWTIE = [
    _asking(name="The loss of containment"),
    _asking(threat="Its first threat", frequency="Times a year"),
    _asking(consequence="Its first consequence", severity="Severity"),
]
_NEW_CONSEQUENCE = [_asking(name="The consequence", severity="Severity")]

ENTRY = edit_form("entry", _entry_fields, ["Keep in the draft"], _set)
REMOVE = edit_form("remove", lambda *_: [], ["Remove it"], _remove)
ARRANGE = edit_form("arrange", lambda *_: [], ["Move earlier", "Move later", "Take it off this line"], _arrange)
BARRIER = edit_form("barrier", _barrier_fields, ["Add the barrier"], _add_barrier)
THREAT = edit_form("threat", _threat_fields, ["Add the threat"], _add_threat)
CONSEQUENCE = edit_form("consequence", lambda *_: _NEW_CONSEQUENCE, ["Add the consequence"], _add_consequence)
BOWTIE = edit_form("bowtie", lambda *_: _NEW_BOWTIE, ["Add the bow-tie"], _add_bowtie)
TRIP = edit_form("trip", _trip_fields, ["Make it a voted trip"], _make_trip)
ESCALATION = edit_form("escalation", lambda *_: _ESCALATION, ["Add the escalation factor"], _escalate)
ORDER = Form(
    name="model-order",
    role=CONTRIBUTOR,
    fields=lambda *_: [],
    buttons=["Move up", "Move down"],
    preview=None,
    commit=_move_line,
)
TEXT = Form(
    name="model-text",
    role=CONTRIBUTOR,
    fields=lambda view, _: [[Field(VERBATIM, "site.yaml", "lines", draft_of(view).text, needed=True)]],
    buttons=["Check, and keep in the draft"],
    preview=None,
    commit=_set_text,
)
FORMS = [ENTRY, REMOVE, ARRANGE, ORDER, BARRIER, THREAT, CONSEQUENCE, BOWTIE, TRIP, ESCALATION, TEXT]
