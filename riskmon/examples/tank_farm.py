"""Two invented years at the tank farm.

Little happens until the last few months. The tank gauge keeps sticking, and is freed each time, so only its record
shows it. Then the trip valve's proof test is missed and the vapour detectors go out of service. Today it is at action.
The permission to run without them has expired, and the gantry is shut down with a coupling away.
"""

from dataclasses import replace

from riskmon.examples.diary import FIRST_DAY, Diary, Job, Scores, numbered, stuck_valves

# Days before today.
PROBE_FAILS = 455
FIRE_PUMP_OUT = 240
GAUGE_STICKS = (131, 74, 19)
VALVE_TEST_DUE = 38
DETECTORS_OUT = 6
PATROL_EXPIRED = 3

_TRIP_VALVE = "XZV-101"

_BARRIER_FINDINGS: dict[str, Scores] = {"loading-procedure": {310: 85, 130: 92}, "coating": {160: 85}}

_MANAGEMENT_FINDINGS: dict[str, dict[str, Scores]] = {
    "operations": {"competence": {FIRST_DAY: 7.5}, "communication": {FIRST_DAY: 6.5, 370: 7}},
    "maintenance": {"commitment": {FIRST_DAY: 7.5}, "spares": {190: 6.5, 20: 6}, "spares/recording": {190: 5.5}},
}

# Order type, description, tags, and days between jobs.
_PLAN = (
    ("PM02", "Proof test level transmitter", ["LZT-101A", "LZT-101B", "LZT-101C"], 365),
    ("PM02", "Calibrate tank gauge", ["LT-100"], 182),
    ("PM02", "Bump test vapour detector", numbered("GD", 4), 182),
    ("PM02", "Battery discharge test", ["UPS-01"], 365),
    ("PM02", "Function test foam valve", ["FV-301"], 365),
    ("PM02", "Test run fire pump", ["P-301A", "P-301B"], 30),
    ("PM02", "Wet test overfill probe", numbered("OFP", 4), 182),
    ("PM02", "Inspect breakaway coupling", numbered("BAC", 4), 365),
    ("PM03", "External tank inspection", numbered("TK", 8), 365),
    ("PM03", "Recertify thermal relief valve", numbered("TRV", 16), 730),
    ("PM03", "Inspect Ex equipment", numbered("EX", 12), 365),
    # No barrier has these tags, so they show as unmapped.
    ("PM03", "Statutory examination", ["AIR-RCV-01", "BOILER-01", "HOIST-02"], 365),
    ("PM02", "Prove loading meter", numbered("FQ", 2), 182),
    # The feed's `where` leaves these out.
    ("PM01", "General repairs", ["GATE-01", "OFFICE-01", "ROAD-03"], 240),
)
_VALUATIONS = {"pass": "OK", "fail": "NOK", "repaired": "REP", "cancelled": "CANC"}


def tell(diary: Diary) -> None:
    for barrier in diary.site.barriers:
        diary.audit_barrier(barrier, _BARRIER_FINDINGS.get(barrier, {}))
    for group, findings in _MANAGEMENT_FINDINGS.items():
        diary.audit_management(group, findings)
    for order_type, description, tags, every in _PLAN:
        for job in diary.routine(tags, every):
            diary.add("inspections", job.due, _work_order(diary, order_type, description, job))
    _past_events(diary)
    _sticking_gauge(diary)
    _present_alarm(diary)
    _modes(diary)
    _mistyped_date(diary)


def _past_events(diary: Diary) -> None:
    diary.incident(610, "near miss", "Driver started up with the arm still coupled", threat="drive-away")
    diary.incident(PROBE_FAILS, 3, "Bay 2 overfill probe failed its wet test", cause="spares", group="maintenance")
    failure = Job("OFP-02", PROBE_FAILS, PROBE_FAILS, "fail")
    repair = replace(failure, due=PROBE_FAILS - 2, done=PROBE_FAILS - 2, result="repaired")
    for description, job in (("Wet test overfill probe", failure), ("Replace and retest overfill probe", repair)):
        diary.add("inspections", job.due, _work_order(diary, "PM02", description, job))
    diary.impairment(
        "P-301B", "Diesel fire pump out for overhaul", (FIRE_PUMP_OUT, "08:00"), (FIRE_PUMP_OUT - 9, "17:00")
    )
    diary.incident(118, "near miss", "Wrong tank lined up, caught by the second check", threat="wrong-tank")
    for job in stuck_valves({"TRV-11": 45}):
        diary.add("inspections", job.due, _work_order(diary, "PM03", "Relief valve stuck, freed and retested", job))
    diary.demand(388, "level-trip", "spurious", "Tripped during a power dip")
    diary.demand(205, "OFP-03", "worked", "Stopped loading into a compartment that was not empty")


def _sticking_gauge(diary: Diary) -> None:
    for ago in GAUGE_STICKS:
        job = Job("LT-100", ago, ago, "repaired")
        diary.add("inspections", ago, _work_order(diary, "PM02", "Tank gauge stuck, freed and rechecked", job))


def _present_alarm(diary: Diary) -> None:
    for due in range(VALVE_TEST_DUE, FIRST_DAY, 91):
        job = Job(_TRIP_VALVE, due, None if due == VALVE_TEST_DUE else due)
        diary.add("inspections", due, _work_order(diary, "PM02", "Proof test inlet trip valve", job))
    terms = {"measure": "patrol", "approver": "Terminal manager", "expires": diary.day(PATROL_EXPIRED)}
    reason = "Vapour detector panel flooded, waiting for parts"
    diary.impairment("vapour-detection", reason, (DETECTORS_OUT, "09:30"), None, **terms)


def _modes(diary: Diary) -> None:
    diary.activity("first-fill", (330, "06:00"), (329, "18:00"))
    diary.activity("gantry-shutdown", (2, "06:00"), (-5, "18:00"), approver="Terminal manager")
    diary.impairment("BAC-02", "Breakaway coupling away for overhaul", (2, "10:00"))


def _mistyped_date(diary: Diary) -> None:
    """One row that must be rejected, to show what becomes of such rows: April has no 31st."""
    row = _work_order(diary, "PM03", "Inspect Ex equipment", Job("EX-05", 75, 75))
    diary.add("inspections", 75, row | {"Basic fin. date": f"31/04/{diary.today.year - 1}"})


def _work_order(diary: Diary, order_type: str, description: str, job: Job) -> dict[str, str]:
    row = {
        "Order Type": order_type,
        "Functional Loc.": job.tag,
        "Description": description,
        "Basic fin. date": f"{diary.day(job.due):%d/%m/%Y}",
    }
    if job.done is None:
        row["Planned cost"] = diary.cost(job)
    else:
        row |= {"Actual finish": f"{diary.day(job.done):%d/%m/%Y}", "Valuation": _VALUATIONS[job.result]}
    return row
