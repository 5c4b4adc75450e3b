"""Two common shapes of barrier, written as ordinary gates."""

import re
from collections.abc import Iterable, Sequence
from string import ascii_uppercase

import scipy

from riskmon.monitor.common.errors import refusal
from riskmon.monitor.editing.rewriting import Data
from riskmon.monitor.guard.site_data import listed
from riskmon.monitor.site.fields import between
from riskmon.monitor.site.rules import PART_SECTIONS, section
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.tags import LOOSE, spelt_out
from riskmon.monitor.worksheets.layers import TAG

USUAL_SHARES = (35.0, 15.0, 50.0)  # per cent of a trip's PFD in sensors, logic and final elements: a rule of thumb
SHARED_OUT = "shared by a rule of thumb: sensors {:g}%, logic {:g}%, final elements {:g}%".format(*USUAL_SHARES)
VOTING = re.compile(r"\b([1-8])oo([2-8])\b", re.IGNORECASE)

_OF_A_RATED_BARRIER = ("rrf", "population", "parameter", "error_factor", "test_every")


def new_id(name: str, taken: Iterable[str]) -> str:
    stem, known = "-".join(re.findall(r"[^\W_]+", name.lower())[:7])[:60].strip("-") or "item", set(taken)
    return next(id_ for n in range(1, len(known) + 2) if (id_ := stem + f"-{n}" * (n > 1)) not in known)


def add_part(data: Data, kind: str, stem: str, part: Data) -> str:
    id_ = new_id(stem, (each for key in PART_SECTIONS for each in section(data, key)))
    data[kind] = section(data, kind) | {id_: part}
    return id_


def voting_in(name: str) -> tuple[int, int] | None:
    """The sensors' voting, where a name gives one such as 2oo3 before any final element, and one can be spared."""
    found = list(VOTING.finditer(name))
    if len(found) != 1 or _final_tags(name[: found[0].start()]) or re.search(r"(?i)valve|clos", name[: found[0].end()]):
        return None
    needed, sensors = map(int, found[0].groups())
    return (needed, sensors) if needed < sensors else None


def votings(data: Data) -> dict[str, tuple[int, int]]:
    """The barriers whose names give a voting."""
    return {id_: voting for id_, each in section(data, "barriers").items() if (voting := voting_in(each["name"]))}


def make_voted_trip(data: Data, id_: str, needed: int, sensors: int, shares: Sequence[float] = USUAL_SHARES) -> None:
    """A trip fails if too few of its sensors work, or its logic fails, or its final elements do.

    Their hazards, −ln(1 − PFD), are in the ratio of `shares`. The sensors are alike and independent, so the
    chance that over `sensors − needed` fail is a regularised incomplete beta function of each one's PFD.
    """
    barrier, pfd = _rated(data, id_)
    if not 1 <= needed <= sensors or min(shares) <= 0 or pfd == 1:
        raise refusal("give a voting such as 2oo3, shares above 0, and a barrier with a risk reduction above 1.")
    voted, logic, final = (1 - (1 - pfd) ** (share / sum(shares)) for share in shares)
    failing, name = sensors - needed + 1, barrier.get("name") or id_
    each = float(scipy.special.betaincinv(failing, needed, voted))
    named = [found[0] for found in TAG.finditer(spelt_out(name))]
    sensor = next((tag for tag in named if re.fullmatch(r"[A-Z]{2,5}-?\d+", tag) and _is_sensing(tag)), "")
    short = next(iter(named), name)
    source = f"{' : '.join(f'{share:g}' for share in shares)} of the trip's PFD is taken to be sensors : logic : final"

    def element(label: str, probability: float, tags: Sequence[str]) -> str:
        part: Data = {"name": f"{short} {label}", "rrf": f"{1 / probability:.10g}"}
        part |= {"source": source} if data["format"] != "1" else {}
        part |= {key: barrier[key] for key in ("test_every", "group", "parameter", "error_factor") if key in barrier}
        return add_part(data, "barriers", f"{short} {label}", part | ({"tags": list(tags)} if tags else {}))

    letters, tags = ascii_uppercase[:sensors], listed(barrier.get("tags"))
    lettered = [sensor + letter for letter in letters if sensor]
    own = _sensors_among(tags, sensors) or _sensors_among(named, sensors) or lettered
    of = [element(f"sensor {letter}", each, own[n : n + 1]) for n, letter in enumerate(letters)]
    vote = {"name": f"{short} sensors ({needed}oo{sensors})", "atleast": str(failing), "of": of}
    inputs = [add_part(data, "gates", f"{short} sensors", vote), element("logic solver", logic, [])]
    inputs.append(element("final elements", final, _final_tags(name)))
    if tags:
        barrier["tags"] = [tag for tag in tags if LOOSE.key(tag) not in map(LOOSE.key, own)]
    _put_under(barrier, add_part(data, "gates", f"{short} fails", {"name": f"{short} fails", "or": inputs}))


def add_escalation(data: Data, id_: str, factor: str, probability: float, controls: Sequence[tuple[str, str]]) -> None:
    """A barrier also fails if an escalation factor is present and all its controls, each with an RRF, fail.

    That adds to the barrier's PFD, as it is a way to fail that its own figure left out.
    """
    barrier = data["barriers"][id_]
    name = barrier.get("name") or id_
    inputs = [add_part(data, "events", factor, {"name": factor, "probability": f"{probability:g}"})]
    inputs += [add_part(data, "barriers", each, {"name": each, "rrf": rrf}) for each, rrf in controls]
    defeat = add_part(data, "gates", f"{factor} escalates", {"name": f"{factor}, uncontrolled", "and": inputs})
    if "gate" in barrier:
        itself = barrier["gate"]
    else:  # its tags go with its figure, so that its tests and its record still bear on that
        moved = {
            key: barrier.pop(key) for key in (*_OF_A_RATED_BARRIER, "tags", "retired", "renewed") if key in barrier
        }
        moved |= {key: barrier[key] for key in ("group", "source") if key in barrier}
        itself = add_part(data, "barriers", f"{id_} itself", {"name": f"{name} itself"} | moved)
    _put_under(barrier, add_part(data, "gates", f"{id_} fails", {"name": f"{name} fails", "or": [itself, defeat]}))


def _rated(data: Data, id_: str) -> tuple[Data, float]:
    barrier = data["barriers"][id_]
    if "rrf" not in barrier or str(barrier.get("population", "1")) != "1":
        raise refusal("only one item with a risk reduction factor of its own can become a voted trip.")
    return barrier, 1 / between(1, 1e30)(barrier["rrf"])


def _put_under(barrier: Data, gate: str) -> None:
    for key in _OF_A_RATED_BARRIER:
        barrier.pop(key, None)
    barrier["gate"] = gate


def _is_sensing(tag: str) -> bool:
    return bool(re.match(r"[AFLPTV][A-Z]*[THL]-?\d", tag))


def _sensors_among(tags: Sequence[str], sensors: int) -> list[str]:
    """A trip's own tags for its sensors, if it has one for each, and they differ only in a last letter."""
    found = sorted(tag for tag in tags if _is_sensing(tag) and re.fullmatch(r"[A-Z]+-?\d+-?[A-Z]", tag))
    return found if len(found) == sensors and len({tag[:-1] for tag in found}) == 1 else []


def _final_tags(name: str) -> list[str]:
    return [found[0] for found in TAG.finditer(name) if len(found[1]) > 1 and found[1].endswith("V")]


def escalations_of(site: Site, id_: str) -> list[tuple[str, list[str]]]:
    """The escalation factors under a barrier, as `add_escalation` writes them, each with its controls."""
    gate, found = site.barriers[id_].gate if id_ in site.barriers else None, []
    while gate in site.gates and len(ways := site.gates[gate].any_of) == 2 and ways[1] in site.gates:
        factor, *controls = site.gates[ways[1]].all_of or [""]
        if factor not in site.events or not all(each in site.barriers for each in controls):
            break
        found.append((factor, controls))
        gate = ways[0]
    return found[::-1]
