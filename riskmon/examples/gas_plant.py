"""Two invented years at the gas plant.

After a quiet start come the two cases that Emery describes: key staff leave and risk jumps, then the inspection budget
is cut and risk creeps up. Later a trip is bypassed for a night. Today the plant is back to normal, with loose ends.
"""

from dataclasses import replace

from riskmon.examples.diary import FIRST_DAY, Diary, Job, Scores, numbered, stuck_valves

# Days before today.
STAFF_LEAVE = 580
POSTS_FILLED = 505
STAFF_TRAINED = 450
BUDGET_CUT = 400
BUDGET_RESTORED = 170
BACKLOG_CLEARED = 95
BYPASS = 62

_SHARE_PUT_OFF = 0.8  # of the jobs that fall due while the budget is cut

_BARRIER_FINDINGS: dict[str, Scores] = {
    "permit": {STAFF_LEAVE: 55, POSTS_FILLED: 75, STAFF_TRAINED: 88},
    "change-control": {STAFF_LEAVE: 50, POSTS_FILLED: 70, STAFF_TRAINED: 85},
    "contractors": {84: 85},
    "emergency-plan": {48: 75},
    "gas-sampling": {35: 80},
    "ignition-control": {110: 88},
    "fire-protection": {73: 90},
}

_MANAGEMENT_FINDINGS: dict[str, dict[str, Scores]] = {
    "operations": {
        "competence": {FIRST_DAY: 7.5, STAFF_LEAVE: 4, POSTS_FILLED: 5.5, STAFF_TRAINED: 6.5},
        "commitment": {FIRST_DAY: 7.5},
        "communication": {FIRST_DAY: 6.5},
        "conflict/local-learning": {190: 5.5},
    },
    "maintenance": {
        "competence": {FIRST_DAY: 7.5},
        "spares": {370: 6.5},
        "spares/system-learning": {370: 5},
        "interface/recording": {FIRST_DAY: 6},
    },
    "engineering": {
        "competence": {FIRST_DAY: 8, STAFF_LEAVE: 5, POSTS_FILLED: 6, STAFF_TRAINED: 6.5},
        "interface": {FIRST_DAY: 7.5},
        "communication/system-learning": {FIRST_DAY: 5.5},
    },
}

# Emery's Table 1: element, weight and assessment, which come to 80 %.
_SPEED_LIMIT_AUDIT = (
    ("Site signage", 1, "excellent"),
    ("Induction training", 1, "adequate"),
    ("Speed checks", 5, "strong"),
)

# Days between inspections, by tag prefix. The site file says how many items there are.
_INTERVALS = {
    "PIC": 365,
    "PZT": 182,
    "PSV": 730,
    "HIPPS": 182,
    "CIRC": 365,
    "BD": 730,
    "CP": 182,
    "EX": 365,
    "GD": 182,
    "ESDV": 365,
    "BDV": 365,
}
_NEVER_PUT_OFF = ("HIPPS", "PZT")
_NOT_BARRIERS = ("CRANE-01", "HVAC-01", "HVAC-02", "LIGHT-07", "WEIGH-01")
_OVERDUE_TODAY = (Job("CIRC-12", 58, None), Job("PSV-07", 41, None), Job("EX-15", 33, None), Job("GD-09", 12, None))


def tell(diary: Diary) -> None:
    _audits(diary)
    _inspections(diary)
    _incidents(diary)
    _impairments(diary)
    _planned(diary)


def _audits(diary: Diary) -> None:
    for barrier in diary.site.barriers:
        if barrier != "speed-limit":
            diary.audit_barrier(barrier, _BARRIER_FINDINGS.get(barrier, {}))
    for ago in diary.audit_days("speed-limit"):
        for element, weight, score in _SPEED_LIMIT_AUDIT:
            cells = {"date": diary.day(ago), "target": "speed-limit", "auditor": "Safety adviser"}
            diary.add("audits", ago, cells | {"element": element, "weight": weight, "score": score})
    for group, findings in _MANAGEMENT_FINDINGS.items():
        diary.audit_management(group, findings)


def _inspections(diary: Diary) -> None:
    jobs = [*_OVERDUE_TODAY, *diary.routine(_NOT_BARRIERS, 365)]
    for barrier in diary.site.barriers.values():
        for prefix in (pattern.removesuffix("-*") for pattern in barrier.tags):
            planned = diary.routine(numbered(prefix, barrier.population), _INTERVALS[prefix])
            jobs += planned if prefix in _NEVER_PUT_OFF else (_under_the_cut(diary, job) for job in planned)
    for job in [*jobs, *stuck_valves({"PSV-03": 96, "PSV-10": 52, "PSV-05": 24})]:
        diary.inspection(job)


def _under_the_cut(diary: Diary, job: Job) -> Job:
    """A job as the budget cut leaves it.

    Most work waits until the budget is restored, and is then caught up with, the oldest first.
    """
    if not BUDGET_CUT >= job.due > BUDGET_RESTORED or diary.chance("put off", job.tag, job.due) > _SHARE_PUT_OFF:
        return job
    place_in_queue = (BUDGET_CUT - job.due) / (BUDGET_CUT - BUDGET_RESTORED)
    return replace(job, done=BUDGET_RESTORED - round(place_in_queue * (BUDGET_RESTORED - BACKLOG_CLEARED)))


def _incidents(diary: Diary) -> None:
    near_miss = "near miss"
    diary.incident(668, near_miss, "Van reversed close to the inlet pipework", threat="impact")
    diary.incident(
        STAFF_LEAVE, 4, "Permit coordinator and two senior engineers left", cause="competence", group="operations"
    )
    diary.incident(548, near_miss, "Permit issued for the wrong filter", cause="competence", threat="opening-up")
    diary.incident(
        BUDGET_CUT, 4, "Inspection budget cut, most routine work put off", cause="conflict", group="maintenance"
    )
    diary.incident(236, 3, "Wall thinning found on a late inspection", cause="conflict", threat="corrosion")
    diary.incident(BUDGET_RESTORED, 4, "Backlog review: inspection budget restored", group="maintenance")
    diary.incident(27, near_miss, "Scaffold clip dropped beside a gas line", threat="dropped-object")


def _impairments(diary: Diary) -> None:
    diary.impairment("GD-04", "Gas detector isolated during painting", (642, "08:00"), (640, "16:30"))
    diary.impairment(
        "pipeline-trips",
        "Pipeline trip bypassed overnight after false alarms",
        start=(BYPASS, "00:20"),
        end=(BYPASS, "06:45"),
    )


def _planned(diary: Diary) -> None:
    """The coming weeks' outages. The two on the pipeline were planned apart, and clash."""
    diary.impairment("PSV-07", "Relief valve away for overhaul", (-5, "08:00"), (-7, "16:00"))
    diary.impairment("cathodic-protection", "Rectifier replaced", (-16, "08:00"), (-19, "17:00"))
    diary.impairment("PZT-02", "Pipeline trip transmitter replaced", (-18, "07:00"), (-19, "15:00"))
    diary.impairment("gas-detection", "Fire and gas panel upgraded", (-26, "08:00"), (-26, "18:00"))
    diary.impairment("BDV-03", "Blowdown valve actuator overhauled", (-32, "08:00"), (-35, "12:00"))
