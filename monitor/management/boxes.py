"""The 51 boxes of a management group as matrices (I-Risk, EUR 19320, 2000).

Every row of G, B and the weights sums to 1, so they act on states measured from any origin. States are measured from
the reference quality here: a group with no evidence then stays at exactly 0, with no rounding to drift on.
"""

from collections.abc import Callable

import numpy as np
import scipy

from riskmon.monitor.common.arrays import Array
from riskmon.monitor.site.defaults import BoxRule, Defaults
from riskmon.monitor.site.units import DAYS_A_YEAR
from riskmon.monitor.site.vocabulary import BOXES, DELIVERIES, PARAMETERS, boxes_reached

EXECUTION = boxes_reached("", "execution")


class BoxModel:
    """How the states x of a group's boxes give their outputs y (I-Risk, 2000, section 2.4.2.12).

        y = K x + (I − K) C y,  so  y = G x  with  G = [I − (I − K) C]⁻¹ K

    K holds the weight of each box's own state, and C the weights of its inputs. x and y are in points, on the audit's
    scale of 0 to 10. The report's matrices are not public, so the shipped K, C and B are the project's own judgement.
    """

    def __init__(self, defaults: Defaults) -> None:
        identity = np.eye(len(BOXES))
        own = np.diag([defaults.boxes[box.rpartition("/")[2]].own for box in BOXES])
        inputs = _matrix(defaults, lambda rule: rule.inputs)
        toward = _matrix(defaults, lambda rule: rule.drifts_toward)
        outputs = np.linalg.solve(identity - (identity - own) @ inputs, own)  # G = [I − (I − K) C]⁻¹ K
        weights = np.array([[defaults.weights[p].get(delivery, 0.0) for delivery in DELIVERIES] for p in PARAMETERS])
        self._a_day = scipy.linalg.expm(defaults.drift_rate / DAYS_A_YEAR * (toward @ outputs - identity))
        self._to_quality = weights @ outputs[EXECUTION]

    def drift(self, states: Array, ceilings: Array) -> Array:
        """The boxes' states [..., box] a day later (I-Risk, 2000, section 2.8).

            ẋ = α (B y − x),  so  x ← min(ceiling, exp(α (B G − I) · 1 day) x)

        The report has ẋ = A x + B y, and leaves both matrices to the analyst. The form here, with one `drift_rate` α
        per year, is the project's own. So is the ceiling, by which no box rises past what its last audit showed.
        """
        return np.asarray(np.minimum(ceilings, states @ self._a_day.T))

    def quality(self, states: Array) -> Array:
        """The quality [..., parameter] that states [..., box] give, both in points (I-Risk, 2000, eq. 1).

            mⱼ = Σᵢ y8ᵢ wᵢⱼ

        y8ᵢ is the output of box 8, `execution`, in delivery system i. wᵢⱼ is its weight for parameter j (Table 2-3).
        """
        return np.asarray(np.einsum("...b,pb->...p", states, self._to_quality))


def _matrix(defaults: Defaults, row_of: Callable[[BoxRule], dict[str, float]]) -> Array:
    matrix = np.zeros((len(BOXES), len(BOXES)))
    for row, name in enumerate(BOXES):
        delivery, _, box = name.rpartition("/")
        for other, share in row_of(defaults.boxes[box]).items():
            columns = boxes_reached(delivery, other)
            matrix[row, columns] += share / len(columns)
    return matrix
