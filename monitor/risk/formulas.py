"""The formulas for the probabilities of events and barriers, each as one function on arrays.

Rates are per year and durations are in days, so a product such as λT is divided by 365. Results have no unit unless
one is given. I-Risk is the report EUR 19320 (2000), and its Table 2-1 is the one in section 2.1.2. Emery is the paper
"Operational Risk Using BowTie Methodology".
"""

import numpy as np

from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.site.units import DAYS_A_YEAR


def untested(rate: Array, exposure: Array) -> Array:
    """Mean unavailability of a part that is never tested (I-Risk, 2000, Table 2-1 b).

        U = 1 − (1 − exp(−λ Tp)) / (λ Tp)

    λ is the failure `rate` per year, and Tp the `exposure` in days.
    """
    x = _expected_count(rate, exposure)
    small, large = np.minimum(x, 1e-3), np.maximum(x, 1e-3)
    series = small / 2 * (1 - small / 3 * (1 - small / 4 * (1 - small / 5 * (1 - small / 6))))
    return np.where(x < 1e-3, series, 1 + np.expm1(-large) / large)  # the closed form cancels for small x


def tested(
    rate: Array,
    test_every: Array,
    repair_time: Array,
    maintenance_rate: Array,
    maintenance_time: Array,
    error: Array,
    unrecovered: Array,
) -> Array:
    """Mean unavailability U₄ of a periodically tested part (I-Risk, 2000, Table 2-1 a).

        U₂ = 1 − (1 − exp(−λ (T + TR))) / (λ (T + TR)) + r / (exp(λ T) + r),  with r = 1 − exp(−λ TR)
        U₃ = (U₂ + fm TM) / (1 + fm TM)
        U₄ = U₃ (1 − QM1 QM2) + QM1 QM2

    The failure `rate` λ and `maintenance_rate` fm are per year. `test_every` T, `repair_time` TR and `maintenance_time`
    TM are in days. QM1 is the chance of an `error` in maintenance, and QM2 the chance that it goes `unrecovered`.

    The table's heading sums U₁ to U₄, but each includes the one before, so U₄ is the total. We stop U₂ at 1.
    """
    in_repair = nonrepairable(rate, repair_time) * np.exp(-_expected_count(rate, test_every))
    u2 = np.minimum(1, untested(rate, test_every + repair_time) + in_repair / (1 + in_repair))
    in_maintenance = _expected_count(maintenance_rate, maintenance_time)
    u3 = (u2 + in_maintenance) / (1 + in_maintenance)
    left_wrong = human(error, unrecovered)
    return u3 * (1 - left_wrong) + left_wrong


def nonrepairable(rate: Array, mission: Array) -> Array:
    """Chance that a part which cannot be repaired fails within a mission (I-Risk, 2000, Table 2-1 c).

        U = 1 − exp(−λ TM)

    λ is the failure `rate` per year, and TM the `mission` in days, which the table calls the duration of maintenance.
    """
    return -np.expm1(-_expected_count(rate, mission))


def repairable(rate: Array, repair_time: Array) -> Array:
    """Unavailability of a monitored part whose repair starts as soon as it fails (I-Risk, 2000, Table 2-1 d).

        U = λ / (λ + μ) = λ TR / (1 + λ TR)

    λ is the failure `rate` per year, and TR = 1 / μ the `repair_time` in days.
    """
    x = _expected_count(rate, repair_time)
    return x / (1 + x)


def human(error: Array, unrecovered: Array) -> Array:
    """Chance of a human error that nobody puts right (I-Risk, 2000, section 2.1.2.2).

        H = Qo1 Qo2

    Qo1 is the chance of the `error`, and Qo2 the chance that it goes `unrecovered`. We stop each at 1.
    """
    return np.minimum(error, 1) * np.minimum(unrecovered, 1)


def degraded_pfd(design_pfd: Array, effectiveness: Array) -> Array:
    """Chance that a partly effective barrier fails on demand (Emery, eq. ii).

        RRF = (RRF₀ − 1) e + 1,  so  p = 1 / RRF = p₀ / (p₀ + (1 − p₀) e)

    An `effectiveness` e of 1 gives the `design_pfd` p₀, and 0 gives certain failure. Emery's e is the audit score as a
    share of the maximum. To count overdue work and management in it too is the project's own judgement.
    """
    pfd = np.asarray(design_pfd * (1 - effectiveness), float)  # and then in place, since these can be large
    pfd += effectiveness
    with np.errstate(invalid="ignore"):
        np.minimum(np.divide(design_pfd, pfd, out=pfd), 1, out=pfd)
    np.copyto(pfd, 1.0, where=np.logical_not(effectiveness > 0))
    return pfd


def effectiveness_of(pfd: Array, design_pfd: Array) -> Array:
    """The effectiveness that takes a part from its `design_pfd` p₀ to its `pfd` p (Emery, eq. ii, solved for e).

        e = p₀ (1 − p) / (p (1 − p₀))

    It is 1 wherever a part is at its design value, even if that is 0 or 1.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(pfd == design_pfd, 1.0, design_pfd * (1 - pfd) / (pfd * (1 - design_pfd)))


def compensated_pfd(in_service: Array, floor: Array, factor: float) -> Array:
    """Chance that something fails on demand while it is out. This rule is the project's own.

        p = min(1, max(factor · p in service, floor))

    `floor` is 1 / rrf of its compensating measure, or 1 with none. Where it is 0, the thing is in service.
    """
    return np.where(floor > 0, np.minimum(np.maximum(factor * in_service, floor), 1), in_service)


def overdue_decay(days_overdue: Array, half_life: float) -> Array:
    """The share of its effectiveness that an overdue barrier keeps. This rule is the project's own judgement.

    share = 0.5^(days overdue / half-life),  both in days
    """
    return np.exp2(-days_overdue / half_life)


def incident_factor(count: Array, baseline_frequency: Array, window: float, prior: float) -> Array:
    """How far a threat's own incidents raise its frequency: a gamma-Poisson update that never lowers it.

        factor = max(1, (a + n) / (a + f W))

    n is the `count` of incidents in a `window` of W days, f the `baseline_frequency` of loss of containment per year,
    and a the shape of a gamma `prior` of mean 1. The use of this update, and its floor, are the project's own.
    """
    return np.maximum(1, (prior + count) / (prior + _expected_count(baseline_frequency, np.asarray(window))))


def record_factor(seen: Ints, expected: Array, prior: float, slope: float) -> tuple[Array, Array]:
    """How many times the study's figure the truth is, and the chance that the study is wrong, by Bayes's rule.

        k = Σ m·w / Σ w,   w = prior(m) · mⁿ · e^(−mE),   m = 2^(j/4) for j = 0 … 40,   P(wrong) = 1 − w(1) / Σ w

    n occurrences were `seen` where the study `expected` E. The mixture prior is Atwood and Youngblood's idea
    ("Application of mixture priors to assessment of performance"). Its weights are our own judgement:
    prior(1) = 1, and otherwise `prior` · m^(−slope). With nothing seen, callers take k as 1.
    """
    log_multiples = np.arange(41) / 4 * np.log(2)
    log_prior = np.where(log_multiples > 0, np.log(prior) - slope * log_multiples, 0)
    multiples = np.exp(log_multiples)
    log_weights = log_prior + seen[..., None] * log_multiples - expected[..., None] * multiples
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    total = weights.sum(axis=-1)
    return (weights * multiples).sum(axis=-1) / total, weights[..., 1:].sum(axis=-1) / total


def expected_failures(design_pfd: Array, demands: Ints, tests: Ints) -> Array:
    """E = Σ min(1, weight · p₀) over some trials. A demand or a failure weighs 1, and a test that passed 2.

    At the end of its interval, an item is twice as likely to be failed as on average.
    """
    return np.asarray(demands * design_pfd + tests * np.minimum(1, 2 * design_pfd))


def unexplained_pfd(factor: Array, design_pfd: Array) -> Array:
    """min(1, (k − 1) · p₀): the failures of a whole loop that none of its events explains. Our own judgement."""
    return np.minimum(1, (factor - 1) * design_pfd)


def allowed_outage_days(budget_days: float, baseline: Array | float, rise: Array) -> Array:
    """Days that a rise in risk takes to use up the outage budget. This rule is the project's own judgement.

        t = budget · baseline / rise

    The budget is in days at `baseline` risk, and `rise` is in the same unit as that risk.
    """
    return np.asarray(budget_days * baseline / rise)


def lognormal_factor(normal: Array, error_factor: Array) -> Array:
    """Standard `normal` draws z as a lognormal factor of mean 1.

        factor = exp(σ z − σ² / 2),  with σ = ln(error factor) / 1.645

    By the usual definition, the `error_factor` is the 95th percentile over the median. To hold the mean at 1, and not
    the median, is the project's own choice.
    """
    sigma = np.log(error_factor) / 1.645
    return np.asarray(np.exp(sigma * normal - sigma**2 / 2))


def _expected_count(rate: Array, days: Array) -> Array:
    return rate * days / DAYS_A_YEAR
