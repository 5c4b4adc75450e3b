"""What exports call our columns and our words. In each list, the likelier name comes first."""

import re

from riskmon.monitor.evidence.kinds import KINDS
from riskmon.monitor.ingest.mapping.cues import plain_words
from riskmon.monitor.site.vocabulary import fold


def key(text: str) -> str:
    """A header or a word with only its letters and digits, and no accents."""
    return re.sub(r"[\W_]", "", fold(plain_words(text)))


def _keys(names: str) -> list[str]:
    return [key(name) for name in names.split(",")]


def _ours(theirs: dict[str, str]) -> dict[str, str]:
    return {fold(word): ours for ours, words in theirs.items() for word in words.split(",")}


HEADERS = {name: {column: _keys(each) for column, each in kind.headings.items()} for name, kind in KINDS.items()}
TIMES = {
    "start": _keys("start time, time from, time applied, malfunction start time, auztv, startzeit, beginnzeit"),
    "end": _keys("end time, time to, time removed, malfunction end time, auztb, endzeit"),
    "done": _keys("actual finish time, actual end time, geuzi, istende uhrzeit"),
}
STATUS = _keys(
    "system status, systemstatus, systemstatustext, sysstatus, statut système, status del sistema, status sistema,"
    "stato sistema, systeemstatus, status do sistema, status, wo status, order status"
)
ORDER_TYPE = _keys(
    "order type, maintenance order type, auart, auftragsart, type d'ordre, clase de orden, tipo di ordine, tipo ordine,"
    "ordersoort, tipo de ordem, work type, job type, type"
)
# SAP fills it in on open orders too, so it can stand for `done` only beside a status.
REFERENCE_DATE = _keys(
    "reference date, bezugsdatum, referenzdatum, date de référence, fecha de referencia, data di riferimento,"
    "referentiedatum, data de referência"
)
SITE = _keys("siteid, site")
KNOWN = {name for columns in HEADERS.values() for names in columns.values() for name in names} | {*STATUS, *ORDER_TYPE}

# Whole words only, and none whose sense depends on the question, such as yes, no, 1 or positive.
RESULTS = _ours(
    {
        "pass": "ok, okay, satisfactory, sat, acceptable, i.O., iO, in Ordnung, bestanden",
        "fail": "nok, not ok, n.o.k., unsatisfactory, unsat, unacceptable, defective, faulty, n.i.O., niO,"
        "nicht in Ordnung, nicht bestanden, defekt",
        "repaired": "repariert, instandgesetzt",
        "cancelled": "storniert",
    }
)
OUTCOMES = _ours(
    {
        "worked": "ok, success, successful, pass, passed, operated, functioned, as designed, operated as designed",
        "failed": "nok, not ok, failure, unsuccessful, failed to operate, failed to trip, did not operate",
        "spurious": "spurious trip, false trip, nuisance, nuisance trip, false alarm",
    }
)
OUR_WORDS = {"result": RESULTS, "outcome": OUTCOMES, "tier": {}}
# A date and a tag would fit a list of anything, so an export is taken for demands only if it speaks of them.
SPEAKS_OF_DEMANDS = re.compile(r"demand|\btrip|activation|\blift|spurious|^worked$", re.IGNORECASE)
DONE_STATUSES = (
    *("COMP", "CLOSE", "TECO", "CLSD", "TABG", "ABGS", "TCLO", "CLOT", "CTEC", "CERR", "ENTE", "ENCE"),
    *("Completed", "Complete", "Closed", "Done", "Finished", "Erledigt", "Terminé", "Clôturé", "Cerrada", "Cerrado"),
    *("Completato", "Chiuso", "Afgerond", "Gereed", "Concluída", "Concluído", "Encerrada"),
)
CANCELLED_STATUSES = (
    *("CAN", "NCMP", "N.ES", "NEJE", "NEXE", "Cancelled", "Canceled", "Void", "Rejected", "Storniert", "Annulé"),
    *("Cancelada", "Cancelado", "Annullato", "Geannuleerd"),
)
FAMILIES = (
    ("COMP", "CLOSE", "CAN"),
    ("TECO", "CLSD", "NCMP"),
    ("TABG", "ABGS"),
)  # one code implies its system's others
