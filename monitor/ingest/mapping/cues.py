"""What the words of a header say of its column, where the whole header is not one that is known."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


class Cue(NamedTuple):
    fits: tuple[str, ...]  # patterns that each start at a word, the surest first. Those joined by & must all be there
    but_not: str = ""


_START = r"start|strt|begin|debut|inic|iniz|in\b"
_END = r"end|fin\b|fine\b|finish|fim|eind|compl?|termin"
_ACTUAL = r"act\b|actual|real|reel|effe[ct]|efetiv|werk|ist\b"
_PLANNED = r"est\b|exp\b|e[ct]d\b|anticip|propos|projected|promis|tentat|"
_PLANNED += r"targ|plan(?!t)|sched|estim|expect|forecast|basic|bas\b|base\b|prev[uiu]|program|gepland|extrem|card|soll"
_DUE = r"due|deadline|required|need|sla\b|echeance|vencim|scaden|verval|prazo|limite|uiterst|fallig"
_RECORDED = r"creat|cree|cria|report|rais|request|enter|entr|open|logg|submi|chang|modif|updat|issued|receiv|releas"
_NUMBER = r"(id|no|nr|num|number|code|ref|key)\b|#"
_ASSET = r"asset|equip|equnr|eqp|machine|device|instrument|valve|vessel|apparec|activo|ativo|maquina"
_OF_ASSET = r"desc|type|class|categ|cost|status|critic|manufact|model|age\b|group|count|denom|design|owner|date|hour"
_ORDER = r"order|wo\b|ord[erni]|auftrag|ot\b|os\b|job|task|ticket|work ?order"
_OUT = r"bypass|overrid|inhibit|impair|isolat|defeat|disabl|forc|outage|malf|down"

CUES = {
    "id": Cue(
        (f"{_ORDER}|incident|event|inspection|test|audit|permit|record|report|{_OUT}&{_NUMBER}",),
        r"parent|type|status|super",
    ),
    "target": Cue(
        (r"tag", r"func\w* ?loc|floc", f"{_ASSET}&{_NUMBER}", _ASSET, f"loc|component|unit|system&{_NUMBER}"),
        _OF_ASSET,
    ),
    "due": Cue((_DUE, f"{_PLANNED}&{_END}", _PLANNED), rf"{_ACTUAL}|next|last|{_START}"),
    "planned start": Cue((f"{_PLANNED}&{_START}",), _ACTUAL),  # as `due`, it errs towards overdue
    "next due": Cue((f"next&{_DUE}", r"next"), _ACTUAL),
    "not actual": Cue((f"{_PLANNED}|{_DUE}|next",), _ACTUAL),
    "done": Cue(
        (
            f"{_ACTUAL}&{_END}",
            r"complet|finish|done|perform|execut|ejecu|realis|realiz|conclu|uitgevoerd",
            r"clos|resol",
        ),
        rf"{_PLANNED}|{_DUE}|{_START}|next|last|{_RECORDED}",
    ),
    "result": Cue((r"result|outcome|verdict|esito|pass",)),
    "start": Cue((f"{_OUT}&{_START}|on\\b", rf"{_START}|appl|from\b"), rf"{_PLANNED}|{_END}|off\b|remov"),
    "end": Cue(
        (r"remov|restor|reinstat|return|clear|normali", rf"{_END}|off\b"), rf"{_PLANNED}|{_DUE}|expir|valid|{_START}"
    ),
    "date": Cue(
        (r"occur|incident|accident|event|audit|trip|demand", r"date|fecha|data|datum"), rf"{_END}|clos|due|updat"
    ),
    "reason": Cue((r"reason|justif|grund|why\b|purpose",), r"remov|restor|reinstat|exten|clos|code"),
    "measure": Cue((r"compensat|mitigat",), r"date|by\b|owner"),
    "approver": Cue((r"approver|authori[sz]er", r"approv|authori[sz]&by\b"), r"remov|restor|reinstat|clos|date"),
    "expires": Cue((r"expir", r"valid|approv|authori[sz]|permit&until|till|to\b")),
    "tier": Cue((r"tier", r"severity")),
    "score": Cue((r"score",), r"max"),
    "status": Cue((r"(system|sist|syst)&stat", r"stat(us|e|ut|o)\b|estado|estatus"), r"user|usu|utent|utilis|date"),
    "type": Cue((rf"{_ORDER}|work|maint&type|tipo|clase|soort|class|categ",)),
    "time": Cue((r"time|hour|heure|hora|ora\b|tijd|zeit|uhr|hr\b",)),
    "recorded": Cue((rf"{_RECORDED}|{_START}|next|last",)),
    # What a kind of export speaks of.
    "inspections": Cue((rf"{_ORDER}|work|maint|inspect|pm\b|calibrat|proof|technician|labou?r",)),
    "impairments": Cue((r"bypass|overrid|inhibit|impair|isolat|defeat|outage|malf",)),
    "incidents": Cue((r"incident|accident|injur|fatal|spill|tier|near miss",)),
}


@lru_cache(maxsize=4096)
def plain_words(header: str) -> str:
    """A header in lower case without accents, and with `ActualEndDate` and `actual_end_date` as three words."""
    bare = "".join(each for each in unicodedata.normalize("NFKD", header) if not unicodedata.combining(each))
    return " ".join(
        re.findall(r"[^\W_]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", bare))
    ).lower()


def rank_by_words(name: str, header: str) -> int | None:
    """How well a header's words fit a column or a kind: 0 is best, and None is not at all."""

    def has(pattern: str) -> bool:
        return bool(re.search(rf"(?:^| )(?:{pattern})", plain_words(header)))

    cue = CUES.get(name)
    if not cue or (cue.but_not and has(cue.but_not)):
        return None
    return next((rank for rank, fits in enumerate(cue.fits) if all(map(has, fits.split("&")))), None)
