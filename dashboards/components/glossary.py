"""Every term of art on the screens, in a manager's words."""

TERMS = {
    "baseline": "The risk in the site's own study: every barrier as designed, and nothing failed or overdue.",
    "operating risk": (
        "How often each consequence is expected, times its severity, added up. Best read against the baseline."
    ),
    "residual": "The risk that would be left with every barrier in order and the best management in the industry.",
    "worst management": "The risk with every barrier in order, but the worst management in the industry.",
    "peak": "The highest risk at any time in the day, so that a short bypass shows.",
    "status": "The highest limit that risk has reached: normal, alarm, action or intolerable.",
    "loss of containment": "Hazardous material getting out: the event at the centre of a bow-tie.",
    "effectiveness": (
        "How much of its designed protection a barrier gives. Failures, poor audits, overdue work and weak "
        "management lower it."
    ),
    "worn thin": "The chance that the wall is in its last state of wear, from which the next step is a leak.",
    "pfd": "Probability of failure on demand: the chance that it does not work when it is needed.",
    "trials": "Its tests and real demands, passed or failed. A retest of a failure that is still open is not one.",
    "demands": "Days on which it was really called on, as when a trip acted or a relief valve lifted.",
    "expected": "How many the study's own figures predict for the same trials, or the same time.",
    "factor": (
        "How many times the study's figure riskmon takes, given the record. One chance failure moves it little and "
        "repeats move it fast. A good record earns no credit."
    ),
    "range that chance allows": "Where the count stays 19 times in 20 by chance alone.",
    "scenario": "One consequence, from one threat or from all of them, that has a target of its own.",
    "target": "The most often that the site's study allows this scenario to happen.",
    "scenario status": (
        "Alarm once it is over its target and also twice as frequent as designed. Action and intolerable lie further "
        "out."
    ),
    "over target": "Scenarios that are more frequent than their targets. A poor design also reads 1× its own baseline.",
    "in doubt": "Sites whose data are doubtful, or that no evidence has reached. Their risk may be higher than shown.",
    "pooled factor": "How many times the studies' figure these failures point to. It changes no site's risk.",
    "gap in the design": "Over 1× it misses its target with every barrier in order, so only a change of design helps.",
    "rbr": (
        "Risk benefit rating: ten times the risk removed by one step. A step restores a barrier that is out, or "
        "else makes it ten points more effective."
    ),
    "cbr": "Cost benefit rating: the risk benefit rating for each million spent. The highest is the best value.",
    "risk removed": (
        "The share of today's risk that one step removes. A step restores a barrier that is out, or else makes it "
        "ten points more effective."
    ),
    "put right": (
        "The share of today's risk that would go if this alone were put right. Causes overlap, so the shares do "
        "not add up."
    ),
    "adds": (
        "The risk that this action removes when the rest of the plan is done too, in multiples of the baseline. "
        "Actions share their benefits, so these do not add up."
    ),
    "proven best": "A plan is proven best when every other set of actions has been tried or ruled out.",
    "removes now": "The risk that goes today if this order alone is done and passes, in multiples of the baseline.",
    "by next meeting": (
        "How much lower risk is at the next meeting if this order passes today than if it is still open then, with "
        "nothing else done. The usual 30 days are riskmon's own judgement."
    ),
    "as designed": "The site's risk, against its baseline, if this barrier were back to its design.",
    "if failed": (
        "The site's risk, against its baseline, if this barrier failed or were bypassed. A healthy barrier can "
        "matter most."
    ),
    "cost": "What one step of improvement costs, from the site file.",
    "share of risk": "The part of this bow-tie's risk that runs along the line.",
    "uncertainty": (
        "Where risk lies nine times in ten, given how uncertain the study's own data are. Status follows the line."
    ),
    "fussell-vesely": "The share of today's risk that would go if this never failed.",
    "raw": "Risk achievement worth: how many times higher risk would be if this were sure to fail.",
    "rrw": "Risk reduction worth: how many times lower risk would be if this never failed.",
    "birnbaum": "The difference in operating risk between this being sure to fail and never failing.",
    "cut set": "A threat with a smallest set of failures that would let it through.",
    "change": "This cause's part of the change in risk, in baselines. Joint effects are shared out.",
    "extra risk": "The risk that the change adds while it lasts, in days at baseline risk.",
    "allowed outage time": "How long the change takes to add the site's outage budget. The budget is a judgement.",
    "box": "One activity of the management system, scored from 0 (worst in the industry) to 10 (best).",
    "reference": "The quality of management for which the study's failure data hold.",
    "ceiling": "What the last audit showed. A box can drift below this, but never rises above it by itself.",
    "elasticity": "By how many percent risk rises when the box falls by one percent.",
    "worth": "The site's risk, against its baseline, if an audit found this box at 10.",
    "degradation": "The site's risk, against its baseline, if an audit found this box at 0.",
    "in a year": "After a year of drift with no new audit. Boxes that matter only then give early warning.",
    "individual risk": "The yearly chance that someone staying outdoors at one spot would die from an accident here.",
    "potential loss of life": "Deaths expected a year: each accident's deaths times how often it happens, added up.",
    "f-n curve": "How often an accident would kill at least a given number of people. Lower and to the left is better.",
    "fault sequence": "One threat that gets through its barriers and has one consequence.",
    "frequency class": "How rare the threat is: 1 is once in 10 years, 2 once in 100, and so on.",
    "lod": "Lines of defence. Each one cuts the chance of the accident tenfold.",
    "category": "TRAM's class of consequence: 3 is a minor accident, 4 can kill a worker, and 7 is a catastrophe.",
    "excess": (
        "The lines of defence that a sequence has beyond those it needs. Above 1 is adequate, up to 1 is marginal and "
        "should be looked into, and 0 or less is inadequate."
    ),
    "overclaimed": "Lines that adding up the barriers' ratings would claim in error, since they fail together.",
    "sil": "Safety integrity level. SIL 1 fails less than one demand in 10, SIL 2 less than one in 100, and so on.",
    "risk indicator": (
        "SQP's severity (S0 to S4) times its likelihood (W0 to W3). R0 to R1 is low, R2 to R3 medium, R4 to R6 big, "
        "and R7 up intolerable. R0 is extremely low, but never zero."
    ),
    "alarp": "As low as reasonably practicable: tolerable only if reducing it further would be out of all proportion.",
    "assumption uncertainty": "How weak the knowledge behind the assumption is.",
    "sensitivity": "How easily a change in the assumption would change the conclusions.",
    "direct cause": "One of the ways in which containment can be lost. Each needs a threat, or to be ruled out.",
    "assessed": "With every barrier in order, under management as it stands today.",
    "at its worst": "How many times higher risk would be, today or after a year of drift, if this box scored 0.",
    "accepted": "Distinct rows in use, unmapped ones included. Cancelled inspections are left out.",
    "rejected": "Rows that could not be used. They are not counted, so risk may be higher than shown.",
    "unmapped": "Inspections whose target matches no barrier. That is normal for a whole-plant export.",
    "deferred": "Not yet done, and its due date has been moved later. Moving a date lowers the number, not the risk.",
    "pulled": "When riskmon last read the feed successfully.",
    "written": "When the source itself last changed.",
    "source": "The file and line that the row came from.",
}

BOXES = {
    "policy": ("Policy", "The company's policy on major hazards, and its commitment to it."),
    "rcms": ("Risk control system", "Analysing the risks, and designing the system that controls and monitors them."),
    "review": ("Review", "Reviewing the whole management system, and improving it."),
    "control": ("Control", "Providing what the task needs: the people, rules, tools or parts."),
    "correction": ("Correction", "Noticing and correcting problems on the spot."),
    "execution": ("Execution", "How well the task is really done. Incidents and overdue inspections lower it."),
    "recording": ("Recording", "Recording and analysing performance, deviations and incidents."),
    "local-learning": ("Local learning", "Improving how the task is done, from what was recorded."),
    "system-learning": ("System learning", "Improving the system that provides for the task."),
}

DELIVERIES = {
    "availability": "Enough people, at the right time.",
    "commitment": "The will to work carefully and by the rules.",
    "communication": "Handover and coordination between people.",
    "competence": "Knowledge and skill for the task.",
    "conflict": "Settling conflicts between safety and production.",
    "interface": "Controls, displays and layout that suit the task.",
    "procedures": "Sound procedures, goals and plans.",
    "spares": "The right spares and tools.",
}

PARAMETERS = {
    "Qo1": "Errors in operation",
    "Qo2": "Recovery from errors in operation",
    "QM1": "Errors in maintenance",
    "QM2": "Recovery from errors in maintenance",
    "fi": "How often threats arise",
    "lambda": "Failure rate of equipment",
    "T": "Time between tests",
    "fm": "How often equipment is maintained",
    "TR": "Time to repair",
    "TM": "Time out for maintenance",
}


def box_name(box: str) -> str:
    delivery, _, activity = box.rpartition("/")
    title = BOXES[activity][0]
    return f"{delivery.capitalize()}: {title.lower()}" if delivery else title
