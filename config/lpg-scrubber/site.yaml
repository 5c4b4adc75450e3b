# A refinery's LPG scrubber, after plant B of the I-Risk report (EUR 19320, 2000, section 3.3).
#
# From the report: the three towers and what each releases, the five direct causes, the ten initiating events
# (Table 3.1, marked IE), the ten safety systems (Table 3.2, marked SS), the single management group, and the split of
# delayed ignition into flash fire (1/3) and explosion (2/3). The scores in audits.csv are fitted to its Table 3.3.
#
# Ours, and illustrative: its fault trees are not published. So every tree, rate, frequency, class and limit is ours, as
# are which liquid each tower takes and all history. Nothing is tuned to its Table 3.4, which gives, for T6654, T6655
# and T6656, per year (so captioned; its cells say /hr):
#   best 1e-7, 1.1e-6, 1.0e-7;  as analysed 4.1e-6, 4.8e-6, 3.4e-6;  worst 0.64, 0.90, 0.93.
#
# The releases have the report's masses and its 43 C. It finds individual risk under 1e-4 a year at 300 m, as we do
# except under the worst management (310 m). Propane for LPG, the positions, the weather and the people are ours, and
# the origin is a point in the open sea.

format: 2
id: lpg-scrubber
name: LPG scrubber (illustrative)
timezone: Europe/Amsterdam
currency: EUR
region: Continental Europe
work_hours: 260000 /y
start: 2026-01-01
limits: {alarm: 2x, action: 5x, intolerable: 10x}

management:
  credit: true  # As in I-Risk, management better than the reference takes risk below the baseline.
  reference_quality: 9
  groups:
    refinery: {name: Refinery}

barriers:
  pressure-detection:  # SS 1
    {name: Pressure detection, gate: pressure-missed, cost: 15000, group: refinery, audit_every: 1 y}
  fire-suppression:  # SS 2
    {name: Fire suppression, gate: no-deluge, cost: 40000, group: refinery, audit_every: 1 y}
  safety-valves:  # SS 3
    {name: Pressure safety valves, type: relief valve, gate: no-relief, cost: 10000, group: refinery, audit_every: 1 y}
  low-level-6654:  # SS 4
    {name: T6654 low-level protection, gate: low-fails-6654, cost: 12000, group: refinery, audit_every: 1 y}
  high-level-6654:  # SS 5
    {name: T6654 high-level protection, gate: high-fails-6654, cost: 12000, group: refinery, audit_every: 1 y}
  low-level-6655:  # SS 6
    {name: T6655 low-level protection, gate: low-fails-6655, cost: 12000, group: refinery, audit_every: 1 y}
  high-level-6655:  # SS 7
    {name: T6655 high-level protection, gate: high-fails-6655, cost: 12000, group: refinery, audit_every: 1 y}
  low-level-6656:  # SS 8
    {name: T6656 low-level protection, gate: low-fails-6656, cost: 12000, group: refinery, audit_every: 1 y}
  high-level-6656:  # SS 9
    {name: T6656 high-level protection, gate: high-fails-6656, cost: 12000, group: refinery, audit_every: 1 y}
  integrity:  # SS 10
    {name: Tower integrity, rrf: 1000, cost: 60000, group: refinery, parameter: lambda, audit_every: 2 y}

gates:
  pressure-missed: {name: High pressure is not acted on, or: [pressure-transmitter, no-response]}
  no-deluge: {name: No water reaches the towers, or: [fire-detectors, deluge-valve, fire-pump]}
  no-relief: {name: Both safety valves stay shut, and: [psv-a, psv-b]}
  low-fails-6654: {name: T6654 low level is not stopped, or: [low-switch-6654, outlet-valve-6654, trip-logic]}
  high-fails-6654: {name: T6654 high level is not stopped, or: [high-switch-6654, inlet-valve-6654, trip-logic]}
  low-fails-6655: {name: T6655 low level is not stopped, or: [low-switch-6655, outlet-valve-6655, trip-logic]}
  high-fails-6655: {name: T6655 high level is not stopped, or: [high-switch-6655, inlet-valve-6655, trip-logic]}
  low-fails-6656: {name: T6656 low level is not stopped, or: [low-switch-6656, outlet-valve-6656, trip-logic]}
  high-fails-6656: {name: T6656 high level is not stopped, or: [high-switch-6656, inlet-valve-6656, trip-logic]}

events:  # As in the report, a parameter is a range from the worst management in the industry to the best.
  pressure-transmitter: &instrument
    name: Pressure transmitter
    model: tested
    rate: {worst: 5e-5 /h, best: 1e-6 /h}
    test_every: {worst: 3 y, best: 10 mo}
    repair_time: {worst: 7 d, best: 8 h}
    group: refinery
    tags: [PT-01]
  fire-detectors: {<<: *instrument, name: Fire detectors, tags: [FD-01]}
  deluge-valve: &valve {<<: *instrument, name: Deluge valve, rate: {worst: 1e-4 /h, best: 2e-6 /h}, tags: [DV-01]}
  fire-pump: {<<: *valve, name: Fire pump, tags: [FP-01]}
  psv-a: {<<: *instrument, name: Safety valve A, tags: [PSV-A]}
  psv-b: {<<: *instrument, name: Safety valve B, tags: [PSV-B]}
  low-switch-6654: {<<: *instrument, name: T6654 low-level switch, tags: [LSL-6654]}
  high-switch-6654: {<<: *instrument, name: T6654 high-level switch, tags: [LSH-6654]}
  inlet-valve-6654: {<<: *valve, name: T6654 inlet trip valve, tags: [XVI-6654]}
  outlet-valve-6654: {<<: *valve, name: T6654 outlet trip valve, tags: [XVO-6654]}
  low-switch-6655: {<<: *instrument, name: T6655 low-level switch, tags: [LSL-6655]}
  high-switch-6655: {<<: *instrument, name: T6655 high-level switch, tags: [LSH-6655]}
  inlet-valve-6655: {<<: *valve, name: T6655 inlet trip valve, tags: [XVI-6655]}
  outlet-valve-6655: {<<: *valve, name: T6655 outlet trip valve, tags: [XVO-6655]}
  low-switch-6656: {<<: *instrument, name: T6656 low-level switch, tags: [LSL-6656]}
  high-switch-6656: {<<: *instrument, name: T6656 high-level switch, tags: [LSH-6656]}
  inlet-valve-6656: {<<: *valve, name: T6656 inlet trip valve, tags: [XVI-6656]}
  outlet-valve-6656: {<<: *valve, name: T6656 outlet trip valve, tags: [XVO-6656]}
  trip-logic: {name: Trip logic, model: repairable, rate: 1e-5 /h, repair_time: 1 d, group: refinery}
  no-response: {name: Operator misses the alarm, model: human, error: {worst: 0.5, best: 0.02}, group: refinery}
  immediate-ignition: {name: Immediate ignition, probability: 0.3}
  delayed-ignition: {name: Delayed ignition, probability: 0.5}

common_cause:
  both-valves: {name: Safety valves, members: [psv-a, psv-b], beta: 0.1}

bowties:
  t6654:
    name: Tower T6654 fails
    threats:
      off-specification: &off-specification
        name: Conditions off specification  # IE 1. It ages or freezes the tower.
        cause: [corrosion, low-temperature]
        frequency: {worst: 0.1 /y, best: 5e-4 /y}
        group: refinery
        barriers: [integrity]
      external-fire: &external-fire
        name: External fire  # IE 2
        cause: external-heat
        frequency: {worst: 0.1 /y, best: 2e-3 /y}
        group: refinery
        barriers: [fire-suppression, safety-valves]
      high-mea:
        name: "High inlet of MEA, from a valve failure"  # IE 3
        cause: overfilling
        frequency: {worst: 2 /y, best: 0.05 /y}
        group: refinery
        barriers: [high-level-6654, safety-valves]
      no-mea-outlet:
        name: No outlet of MEA  # IE 4
        cause: overfilling
        frequency: {worst: 2 /y, best: 0.05 /y}
        group: refinery
        barriers: [high-level-6654, pressure-detection, safety-valves]
      high-lpg:
        name: High inlet of LPG  # IE 9
        cause: gas-inflow
        frequency: {worst: 2 /y, best: 0.1 /y}
        group: refinery
        barriers: [low-level-6654, pressure-detection, safety-valves]
      no-lpg-outlet: &no-lpg-outlet
        name: No outlet of LPG  # IE 10
        cause: overfilling
        frequency: {worst: 1 /y, best: 0.02 /y}
        group: refinery
        barriers: [pressure-detection, safety-valves]
      road-accident: &road-accident
        name: Road accident
        cause: impact
        frequency: {worst: 1e-2 /y, best: 1e-4 /y}
        group: refinery
        barriers: [integrity]
    consequences:  # Each releases 2,700 kg.
      fireball:
        name: Fireball
        severity: 50000
        barriers: [immediate-ignition]
        tram: 5
        sqp: S3
        effect: D
        releases:
          contents: {model: fireball, substance: propane, mass: 2700 kg, at: [0 m, 0 m]}
      flash-fire:
        name: Flash fire
        severity: 50000
        barriers: [delayed-ignition]
        works: [immediate-ignition]
        probability: 0.3333333333
        tram: 5
        sqp: S3
        effect: C
        releases:
          contents: {model: flash-fire, substance: propane, mass: 2700 kg, at: [0 m, 0 m], temperature: 43 C}
      explosion:
        name: Explosion
        severity: 100000
        barriers: [delayed-ignition]
        works: [immediate-ignition]
        probability: 0.6666666667
        tram: 6
        sqp: S4
        effect: D
        releases:
          contents: {model: explosion, substance: propane, mass: 2700 kg, at: [0 m, 0 m], temperature: 43 C}
      unignited:
        name: Cloud disperses
        severity: 50
        works: [immediate-ignition, delayed-ignition]
        tram: 3
        sqp: S1
        effect: A
        releases: none

  t6655:
    name: Tower T6655 fails
    threats:
      off-specification: *off-specification
      external-fire: *external-fire
      high-caustic:
        name: High inlet of caustic  # IE 5
        cause: overfilling
        frequency: {worst: 2 /y, best: 0.05 /y}
        group: refinery
        barriers: [high-level-6655, safety-valves]
      no-caustic-outlet:
        name: No outlet of caustic  # IE 6
        cause: overfilling
        frequency: {worst: 2 /y, best: 0.05 /y}
        group: refinery
        barriers: [high-level-6655, pressure-detection, safety-valves]
      high-lpg:
        name: High inlet of LPG  # IE 9
        cause: gas-inflow
        frequency: {worst: 2 /y, best: 0.1 /y}
        group: refinery
        barriers: [low-level-6655, pressure-detection, safety-valves]
      no-lpg-outlet: *no-lpg-outlet
      road-accident: *road-accident
    consequences:  # Each releases 1,200 kg.
      fireball:
        name: Fireball
        severity: 25000
        barriers: [immediate-ignition]
        tram: 5
        sqp: S3
        effect: D
        releases:
          contents: {model: fireball, substance: propane, mass: 1200 kg, at: [6 m, 0 m]}
      flash-fire:
        name: Flash fire
        severity: 25000
        barriers: [delayed-ignition]
        works: [immediate-ignition]
        probability: 0.3333333333
        tram: 5
        sqp: S3
        effect: C
        releases:
          contents: {model: flash-fire, substance: propane, mass: 1200 kg, at: [6 m, 0 m], temperature: 43 C}
      explosion:
        name: Explosion
        severity: 50000
        barriers: [delayed-ignition]
        works: [immediate-ignition]
        probability: 0.6666666667
        tram: 5
        sqp: S3
        effect: D
        releases:
          contents: {model: explosion, substance: propane, mass: 1200 kg, at: [6 m, 0 m], temperature: 43 C}
      unignited:
        name: Cloud disperses
        severity: 50
        works: [immediate-ignition, delayed-ignition]
        tram: 3
        sqp: S1
        effect: A
        releases: none

  t6656:
    name: Tower T6656 fails
    threats:
      off-specification: *off-specification
      external-fire: *external-fire
      high-water:
        name: "High inlet of water, from a valve failure"  # IE 7
        cause: overfilling
        frequency: {worst: 2 /y, best: 0.05 /y}
        group: refinery
        barriers: [high-level-6656, safety-valves]
      no-water-outlet:
        name: No outlet of water  # IE 8
        cause: overfilling
        frequency: {worst: 2 /y, best: 0.05 /y}
        group: refinery
        barriers: [high-level-6656, pressure-detection, safety-valves]
      high-lpg:
        name: High inlet of LPG  # IE 9
        cause: gas-inflow
        frequency: {worst: 2 /y, best: 0.1 /y}
        group: refinery
        barriers: [low-level-6656, pressure-detection, safety-valves]
      no-lpg-outlet: *no-lpg-outlet
      road-accident: *road-accident
    consequences:  # Each releases 800 kg.
      fireball:
        name: Fireball
        severity: 15000
        barriers: [immediate-ignition]
        tram: 5
        sqp: S3
        effect: D
        releases:
          contents: {model: fireball, substance: propane, mass: 800 kg, at: [12 m, 0 m]}
      flash-fire:
        name: Flash fire
        severity: 15000
        barriers: [delayed-ignition]
        works: [immediate-ignition]
        probability: 0.3333333333
        tram: 5
        sqp: S3
        effect: C
        releases:
          contents: {model: flash-fire, substance: propane, mass: 800 kg, at: [12 m, 0 m], temperature: 43 C}
      explosion:
        name: Explosion
        severity: 30000
        barriers: [delayed-ignition]
        works: [immediate-ignition]
        probability: 0.6666666667
        tram: 5
        sqp: S3
        effect: D
        releases:
          contents: {model: explosion, substance: propane, mass: 800 kg, at: [12 m, 0 m], temperature: 43 C}
      unignited:
        name: Cloud disperses
        severity: 50
        works: [immediate-ignition, delayed-ignition]
        tram: 3
        sqp: S1
        effect: A
        releases: none

ruled_out:
  lost-cooling: The towers run at 43 °C, with no cooling to lose.
  runaway-reaction: Washing out 0.6 % of hydrogen sulphide gives off too little heat.
  rollover: The towers hold flowing liquid under pressure, so no layers form.
  underpressure: LPG keeps the towers well above atmospheric pressure.

assumptions:
  lpg-only: {name: Hydrogen sulphide is too dilute to matter, uncertainty: L, sensitivity: M}
  ignition: {name: Three releases in ten ignite at once and half of the rest later, uncertainty: H, sensitivity: H}
  one-group: {name: One management system runs the whole unit, uncertainty: M, sensitivity: M}
  fitted-scores:
    name: The delivery systems' scores are fitted to published qualities
    uncertainty: H
    sensitivity: L
    note: Other scores fit nearly as well, and give the same qualities.

alarp:  # A frequency under `acceptable` needs no more work, and one from `intolerable` up cannot stand.
  A: {acceptable: 1e-3 /y, intolerable: 1e-1 /y}
  B: {acceptable: 1e-4 /y, intolerable: 1e-2 /y}
  C: {acceptable: 1e-5 /y, intolerable: 1e-3 /y}
  D: {acceptable: 1e-6 /y, intolerable: 1e-4 /y}

surroundings:
  origin: {latitude: 52.5, longitude: 3.5}
  weather:
    B3: {stability: B, wind: 3 m/s, day: 0.22, night: 0}
    D5: {stability: D, wind: 5 m/s, day: 0.48, night: 0.45}
    D9: {stability: D, wind: 9 m/s, day: 0.3, night: 0.25}
    F1.5: {stability: F, wind: 1.5 m/s, day: 0, night: 0.3}
  wind_rose: [0.06, 0.06, 0.07, 0.06, 0.05, 0.06, 0.10, 0.14, 0.14, 0.11, 0.08, 0.07]  # from north, clockwise
  places:
    control-room: {name: Control room, at: [-90 m, 70 m], limits: {alarm: 2x, action: 5x, intolerable: 1e-3 /y}}
    fence: {name: East fence, at: [180 m, 0 m], limits: {alarm: 2x, action: 1e-5 /y}}
    houses: {name: Nearest houses, at: [260 m, 190 m], limits: {alarm: 1e-6 /y}}
  people:
    control-room: {name: Control room, at: [-90 m, 70 m], day: 12, night: 5}
    units: {name: Process units, outline: [[-150 m, -120 m], [150 m, -120 m], [150 m, 50 m], [-150 m, 50 m]], day: 20, night: 4}
    estate: {name: Housing, outline: [[260 m, 190 m], [600 m, 190 m], [600 m, 450 m], [260 m, 450 m]], day: 30 /ha, night: 60 /ha}
  loss_of_life_limits: {alarm: 2x, action: 5x, intolerable: 10x}
  criteria:
    company: {name: Company line, deaths: 10, frequency: 1e-5 /y, slope: -2, from: 10}

feeds:
  - {kind: audits, path: audits.csv, every: 5 s}
  - {kind: inspections, path: inspections.csv, every: 5 s}
  - {kind: incidents, path: incidents.csv, every: 5 s}
  - {kind: impairments, path: impairments.csv, every: 5 s}
