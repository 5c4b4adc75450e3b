"""Two invented years at each of the three plants of the I-Risk report."""

from dataclasses import replace

from riskmon.examples.diary import FIRST_DAY, Diary, Job, Scores, numbered, stuck_valves
from riskmon.monitor.site.schema import Tested

# Outputs y8 whose qualities come nearest to the report's Table 3.3, by bounded least squares.
SCRUBBER_SCORES = {
    "availability": 10,
    "commitment": 10,
    "communication": 9.04,
    "competence": 8.23,
    "conflict": 8.83,
    "interface": 8.51,
    "procedures": 9.73,
    "spares": 9.39,
}

# Days before today.
INTERLOCK_FAILS = 300
VALVE_AWAY = 210
LINE_INSPECTION_DUE = 75


def chlorine_loading(diary: Diary) -> None:
    """The history of the chlorine loading plant, with the I-Risk report's two findings.

    Drivers are not told the emergency procedure, and inspections vary by supervisor.
    """
    _audit(diary, {"hose-inspection": {140: 75}, "immobiliser": {90: 90}})
    diary.audit_management("operations", {"communication": {370: 5.5, 20: 6}, "competence": {FIRST_DAY: 7.5}})
    diary.audit_management("maintenance", {"procedures/control": {370: 5.5}, "spares": {FIRST_DAY: 7.5}})
    failure = Job("ZS-01", INTERLOCK_FAILS, INTERLOCK_FAILS, "fail")
    repair = replace(failure, due=INTERLOCK_FAILS - 4, done=INTERLOCK_FAILS - 4, result="repaired")
    _inspect(diary, [*_proof_tests(diary), *diary.routine(["HOSE-01", "WB-01"], 91), failure, repair])
    diary.incident(380, "near miss", "Driver did not know where the shutdown is", cause="communication")


def lpg_scrubber(diary: Diary) -> None:
    """The history of the LPG scrubber: a well run unit, whose one excursion is a safety valve away for overhaul."""
    _audit(diary, {})
    diary.audit_management("refinery", {delivery: {FIRST_DAY: score} for delivery, score in SCRUBBER_SCORES.items()})
    _inspect(
        diary, [job for event in diary.site.events.values() if event.tags for job in diary.routine(event.tags, 330)]
    )
    _inspect(diary, stuck_valves({"PSV-A": 85}))
    diary.incident(150, 2, "Flange leak on a caustic line", cause="procedures")
    diary.impairment("PSV-B", "Safety valve away for overhaul", (VALVE_AWAY, "07:30"), (VALVE_AWAY - 2, "15:00"))


def ammonia_storage(diary: Diary) -> None:
    """The history of the ammonia store.

    Spares are short, pipework inspection has slipped, and the ship line's is overdue.
    """
    _audit(diary, {"pipe-inspection": {230: 60}, "permit": {120: 85}})
    diary.audit_management("operations", {"conflict": {190: 6.5}})
    diary.audit_management("maintenance", {"spares": {550: 6, 190: 5.5}})
    diary.audit_management("inspection", {"availability": {370: 6}, "competence": {FIRST_DAY: 7.5}})
    wall = diary.site.walls["line-corrosion"].corrosion
    dues = range(LINE_INSPECTION_DUE, (diary.today - wall.installed).days, int(wall.inspect_every))
    line = [Job("LINE-01", due, None if due == LINE_INSPECTION_DUE else due) for due in dues]
    _inspect(diary, [*_proof_tests(diary), *diary.routine([*numbered("VB", 2), "SS-102", "TRV-01"], 365), *line])
    _inspect(diary, stuck_valves({"TRV-01": 140}))
    diary.incident(415, 3, "Standby compressor waited a week for a seal", cause="spares", group="maintenance")
    diary.impairment("GC-102", "Waiting for a shaft seal", (415, "10:00"), (408, "14:00"))


def _audit(diary: Diary, findings: dict[str, Scores]) -> None:
    for barrier in diary.site.barriers:
        diary.audit_barrier(barrier, findings.get(barrier, {}))


def _proof_tests(diary: Diary) -> list[Job]:
    return [
        job
        for event in diary.site.events.values()
        if isinstance(event, Tested) and isinstance(event.test_every, float)
        for job in diary.routine(event.tags, int(event.test_every))
    ]


def _inspect(diary: Diary, jobs: list[Job]) -> None:
    for job in jobs:
        diary.inspection(job)
