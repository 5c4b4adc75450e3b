# The values that a site file can replace under its own `defaults:` key. docs/method.md says how each is used.
# `weights`, and the score words other than "needs to improve", are published. The rest are this project's judgement.

half_life: 180 d
score_words: {excellent: 100, strong: 80, adequate: 60, needs to improve: 30, not present: 0, "yes": 100, "no": 0}
error_factor: 3
outage_budget: 30 d

incident_window: 5 y
incident_prior: 2
incident_points: {1: 1.0, 2: 0.5, 3: 0.1, 4: 0}

# Format 2. The study is taken to be m times out with a weight of record_prior / m^record_prior_slope, against 1 for right.
record_windows: [1 y, 5 y]
record_prior: 0.01
record_prior_slope: 1.5
# A test is overdue after this many of its intervals.
test_grace: 1.25
# A scenario reaches each level at the larger of these multiples of its target and of its baseline.
target_multiples: {alarm: 1, action: 10, intolerable: 100}
baseline_multiples: {alarm: 2, action: 5, intolerable: 10}
# A compensating measure earns at most this risk reduction, for at most so long after its outage began. It never makes
# what is out better than this many times its chance of failing in service.
measure_rrf: 10
measure_lasts: 30 d
measure_factor: 2
# A row that stops a unit counts for at most so long.
stop_lasts: 90 d

# Restatements that lower risk by more than this share are questioned.
questioned_fall: 0.1

backlog_points: 10
backlog_floor: 20

# A pull of an `open_only` feed is held when it loses over this share of its rows, and more than this many.
hold_share: 0.5
hold_rows: 10

drift_rate: 0.8 /y
spans: {Qo1: 3, Qo2: 3, QM1: 3, QM2: 3, fi: 10, lambda: 3, T: 2, fm: 2, TR: 3, TM: 3}

# One row of each of I-Risk's matrices: `own` is K, `inputs` is C and `drifts_toward` is B.
# A name means that box of the same delivery system. From a shared box, it means the mean of all eight.
boxes:
  policy:          {own: 1, drifts_toward: {review: 1}}
  rcms:            {own: 1, drifts_toward: {policy: 0.5, review: 0.5}}
  review:          {own: 0.5, inputs: {recording: 1}, drifts_toward: {rcms: 1}}
  control:         {own: 1, drifts_toward: {rcms: 0.4, local-learning: 0.3, system-learning: 0.3}}
  correction:      {own: 0.5, inputs: {control: 1}, drifts_toward: {rcms: 0.5, local-learning: 0.5}}
  execution:       {own: 0.5, inputs: {control: 0.6, correction: 0.4}, drifts_toward: {control: 0.5, local-learning: 0.5}}
  recording:       {own: 1, drifts_toward: {rcms: 1}}
  local-learning:  {own: 0.5, inputs: {recording: 1}, drifts_toward: {rcms: 1}}
  system-learning: {own: 0.5, inputs: {recording: 1}, drifts_toward: {rcms: 1}}

# I-Risk (EUR 19320, 2000), Table 2-3: how much each delivery system counts for each parameter.
weights:
  Qo1:    {availability: .06, commitment: .15, communication: .07, competence: .16, conflict: .18, interface: .20, procedures: .18, spares: 0}
  Qo2:    {availability: .05, commitment: .14, communication: .05, competence: .21, conflict: .21, interface: .20, procedures: .14, spares: 0}
  QM1:    {availability: .08, commitment: .19, communication: .06, competence: .14, conflict: .14, interface: .08, procedures: .17, spares: .14}
  QM2:    {availability: .05, commitment: .13, communication: .05, competence: .22, conflict: .18, interface: .18, procedures: .15, spares: .04}
  fi:     {availability: .10, commitment: .20, communication: .10, competence: .10, conflict: .10, interface: 0, procedures: .40, spares: 0}
  lambda: {availability: .08, commitment: .12, communication: .12, competence: .08, conflict: .08, interface: .08, procedures: .16, spares: .28}
  T:      {availability: .05, commitment: .24, communication: .14, competence: 0, conflict: .28, interface: .05, procedures: .19, spares: .05}
  fm:     {availability: .05, commitment: .21, communication: .16, competence: 0, conflict: .32, interface: .05, procedures: .16, spares: .05}
  TR:     {availability: .12, commitment: .07, communication: .21, competence: .09, conflict: .10, interface: .19, procedures: .10, spares: .12}
  TM:     {availability: .12, commitment: .08, communication: .21, competence: .08, conflict: .12, interface: .17, procedures: .08, spares: .14}
