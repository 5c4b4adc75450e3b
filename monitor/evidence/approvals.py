"""Permission, given in riskmon, to carry on with a barrier out or with its test late."""

from dataclasses import dataclass

OUTAGE, DEFERRAL = "outage", "deferral"


@dataclass(frozen=True)
class Approval:
    number: int  # of its assessment
    sort: str  # OUTAGE or DEFERRAL
    target: str  # an id or a tag
    measure: str  # blank for none, which earns no credit
    approver: str
    start: float  # never before it was given
    end: float  # when it expires, or was withdrawn
    status: str  # the worst that the approver was shown
    failed: bool = False  # whether the target had been found failed, so that this was assessed too
