"""The chance of death from a dose, for someone outdoors and unprotected.

The Purple Book is CPR 18E (1999). Its chapter 5 is taken as open programs quote it.
"""

import math

import numpy as np
import scipy

from riskmon.monitor.common.arrays import Array

LONGEST_BREATHING = 1800.0  # s
LONGEST_HEATING = 20.0  # s
INDOOR_SHARE = 0.1  # of the outdoor chance of death from a toxic cloud

_NOBODY = -6  # standard deviations, under which the chance is not worked out
_CLOTHES_IGNITE = 35e3  # W/m²
_ALL_DIE, _BUILDINGS_FAIL = 30e3, 10e3  # Pa
_DIE_IN_BUILDINGS = 0.025


def lethality(a: float, b: float, dose: Array) -> Array:
    """The chance of death from a dose, by a probit (the Purple Book, 1999, section 5.2.1).

        P = Φ(a + b ln(dose) − 5)

    Φ is the standard normal distribution function, and `dose` is in the units for which `a` and `b` were fitted. A
    chance under Φ(−6), about 1e-9, is given as 0.
    """
    found = np.zeros(np.shape(dose))
    felt = ~(dose <= math.exp(min((_NOBODY + 5 - a) / b, 700)))  # negated, so that NaN stays NaN
    found[felt] = scipy.special.ndtr(a - 5 + b * np.log(np.asarray(dose)[felt]))
    return found


def heat_lethality(flux: Array, duration: float) -> Array:
    """The chance of death from radiated heat (Tsao and Perry, 1979, as the Purple Book's eq. 5.4).

        probit = −36.38 + 2.56 ln(q^(4/3) t)

    q is the `flux` in W/m², and t the `duration` in s, of which 20 at most count. From 35 kW/m², all die.
    """
    dose = flux ** (4 / 3) * min(duration, LONGEST_HEATING)
    return np.where(flux >= _CLOTHES_IGNITE, 1, lethality(-36.38, 2.56, dose))


def blast_lethality(overpressure: Array) -> Array:
    """The chance of death from a blast's peak `overpressure` p in Pa (HSE's probit, as in HyRAM+).

        probit = 5.13 + 1.37 ln(p / 100,000)

    By the Purple Book's thresholds, it is at least 0.025 above 10 kPa, and 1 above 30 kPa. The book's 0.025 is for
    people indoors. To apply it to everyone, and take the greater of the two models, is the project's own judgement.
    """
    stepped = np.where(overpressure > _ALL_DIE, 1, _DIE_IN_BUILDINGS * (overpressure > _BUILDINGS_FAIL))
    return np.maximum(lethality(5.13, 1.37, overpressure / 1e5), stepped)
