# A petrol storage terminal, written as a worked example of the site file.
# Every figure and all history are illustrative. They describe no real site, and are not reliability data.

format: 2
id: tank-farm
name: North tank farm (illustrative)
timezone: Europe/London  # Days turn at local midnight, and times in the feeds are local.
currency: GBP
region: United Kingdom
work_hours: 90000 /y
start: 2026-01-01  # The trend's first day. Audits fall due from here, so risk climbs while the feeds stay empty.

# Limits on operating risk. `2x` is twice the baseline, which is the risk with everything as written in this file.
limits: {alarm: 2x, action: 5x, intolerable: 10x}

# A group is a team whose weaknesses reach everything that it looks after. Anything below can name one as its `group`.
management:
  reference_quality: 7  # The audit score, out of 10, at which the figures in this file hold.
  groups:
    operations: {name: Terminal operations}
    maintenance: {name: Maintenance}

# A barrier has either a risk reduction factor (`rrf: 10` fails one demand in ten) or a fault tree (`gate`).
# `cost` is the price of ten points of effectiveness, and sets its place in the cost-benefit ranking.
barriers:
  transfer-plan:
    name: Transfer plan and ullage check
    rrf: 10
    cost: 5000
    group: operations
    owner: Terminal manager
    audit_every: 1 y  # Once an audit is overdue, the barrier gets less and less credit.
  line-up-check:
    name: Second check of line-up
    rrf: 3
    cost: 2000
    group: operations
    owner: Shift supervisor
    audit_every: 1 y
  level-alarm:
    name: High-level alarm
    gate: alarm-fails
    cost: 8000
    group: operations
    owner: Shift supervisor
    audit_every: 1 y  # An audit of this barrier counts for every event under its gate.
  level-trip:
    name: High-level trip
    type: trip
    gate: trip-fails
    measures:  # What can stand in for it while it is out, if someone approves.
      watch: {name: Operator posted at the tank, rrf: 10}
    cost: 20000
    group: maintenance
    owner: Instrument engineer
    audit_every: 1 y
  tank-inspection:
    name: Tank and line inspection
    rrf: 10
    cost: 40000
    group: maintenance
    parameter: T  # The quality of management that it feels: here, keeping to test intervals.
    owner: Inspection engineer
    audit_every: 2 y
    tags: ["TK-*"]  # Feed rows whose target matches count for this barrier.
    population: 8  # Eight like items, so one late tank weakens an eighth of the barrier.
  coating:
    name: Coating and floor lining
    rrf: 3
    cost: 60000
    group: maintenance
    parameter: lambda
    owner: Inspection engineer
    audit_every: 2 y
  thermal-relief:
    name: Thermal relief valves
    type: relief valve
    rrf: 50
    cost: 6000
    group: maintenance
    parameter: lambda
    owner: Mechanical engineer
    audit_every: 2 y
    tags: ["TRV-*"]
    population: 16
    test_every: 2 y  # A valve that has gone too long counts as overdue, even if nobody has raised an order.
    source: Relief study, table 4  # Where its figure comes from. The Record screen shows it.
  permit:
    name: Permit to work
    rrf: 5
    cost: 15000
    group: operations
    owner: Terminal manager
    audit_every: 1 y
  loading-procedure:
    name: Driver loading procedure
    rrf: 5
    cost: 4000
    group: operations
    owner: Gantry supervisor
    audit_every: 1 y
  overfill-probe:
    name: Tanker overfill probe
    rrf: 50
    cost: 9000
    group: maintenance
    parameter: lambda
    owner: Instrument engineer
    audit_every: 1 y
    tags: ["OFP-*"]
    population: 4
    test_every: 6 mo
  breakaway:
    name: Breakaway couplings
    rrf: 20
    cost: 7000
    group: maintenance
    parameter: lambda
    owner: Mechanical engineer
    audit_every: 2 y
    tags: ["BAC-*"]
    population: 4
  vapour-detection:
    name: Bund vapour detection
    type: gas detection
    gate: detection-fails
    measures: {patrol: {name: Patrol with a portable detector, rrf: 2}}
    cost: 12000
    group: maintenance
    owner: Instrument engineer
    audit_every: 1 y
  ignition-control:
    name: Ignition control
    rrf: 10
    cost: 15000
    group: maintenance
    parameter: lambda
    owner: Electrical engineer
    audit_every: 1 y
    tags: ["EX-*"]
    population: 12
  foam:
    name: Foam system
    gate: foam-fails
    cost: 30000
    group: maintenance
    owner: Fire officer
    audit_every: 1 y
  bund:
    name: Bund and drain valve
    gate: bund-fails
    cost: 25000
    group: operations
    owner: Terminal manager
    audit_every: 1 y

# Fault trees: each gate is true when something has failed. `power-fails` stands under three barriers, and `mains`
# under the foam system too. Each is one thing, so a blackout takes them all at once, and the figures allow for that.
gates:
  alarm-fails: {name: Alarm is not acted on, or: [tank-gauge, no-response, power-fails]}
  trip-fails: {name: Trip does not stop the flow, or: [sensors-fail, logic-solver, inlet-valve, power-fails]}
  # The trip votes two out of three, so it is blind once two transmitters have failed.
  sensors-fail: {name: Two level transmitters fail, atleast: 2, of: [level-a, level-b, level-c]}
  detection-fails: {name: Vapour goes undetected, or: [detectors, cloud-missed, power-fails]}
  power-fails: {name: Instrument power is lost, and: [mains, ups]}
  foam-fails: {name: No foam reaches the fire, or: [foam-valve, pumps-fail]}
  pumps-fail: {name: Both fire pumps fail, and: [electric-fails, diesel-fails]}
  electric-fails: {name: Electric pump is unavailable, or: [electric-pump, mains]}
  diesel-fails: {name: Diesel pump is unavailable, or: [diesel-start, diesel-run]}
  bund-fails: {name: Bund does not hold, or: [bund-joints, drain-left-open]}

# The leaves of the trees, in all six models. A rate or a duration always carries its unit.
events:
  # tested: a failure stays hidden until the next proof test. An overdue test lengthens the interval.
  level-a: &transmitter
    name: Level transmitter A
    model: tested
    rate: 4e-6 /h
    test_every: 1 y
    repair_time: 8 h
    group: maintenance
    tags: [LZT-101A]
  level-b: {<<: *transmitter, name: Level transmitter B, tags: [LZT-101B]}  # As A, but for what is written here.
  level-c: {<<: *transmitter, name: Level transmitter C, tags: [LZT-101C]}
  inlet-valve:
    name: Inlet trip valve
    model: tested
    rate: {worst: 2e-5 /h, best: 2e-6 /h}  # A range: the rate under the worst management in the industry, and the best.
    test_every: 3 mo
    repair_time: 1 d
    maintenance_rate: 1 /y  # It is out of service for 4 h once a year,
    maintenance_time: 4 h
    error: 0.01  # is put back wrongly one time in a hundred,
    unrecovered: 0.05  # and one such slip in twenty gets past the check.
    group: maintenance
    tags: [XZV-101]
  tank-gauge:
    {name: Tank gauge, model: tested, rate: 1e-5 /h, test_every: 6 mo, group: maintenance, tags: [LT-100],
     source: The maker's data sheet}
  detectors: {name: Vapour detectors, model: tested, rate: 2e-5 /h, test_every: 6 mo, group: maintenance, tags: [GD-*]}
  ups: {name: Standby battery, model: tested, rate: 1e-5 /h, test_every: 1 y, group: maintenance, tags: [UPS-01]}
  foam-valve: {name: Foam valve, model: tested, rate: 1e-5 /h, test_every: 1 y, group: maintenance, tags: [FV-301]}
  electric-pump:
    {name: Electric fire pump, model: tested, rate: 3e-5 /h, test_every: 1 mo, group: maintenance, tags: [P-301A]}
  diesel-start:
    {name: Diesel fire pump start, model: tested, rate: 1e-4 /h, test_every: 1 mo, group: maintenance, tags: [P-301B]}

  # untested: nobody looks, so failures gather over the whole `exposure`.
  bund-joints: {name: Buried bund joints, model: untested, rate: 5e-3 /y, exposure: 20 y, group: maintenance}

  # nonrepairable: it must keep going for its `mission`, with no chance of repair.
  diesel-run: {name: Diesel fire pump running, model: nonrepairable, rate: 2e-3 /h, mission: 8 h, group: maintenance}

  # repairable: a failure shows at once, and lasts for `repair_time`. Mains has no group, as the site does not run it.
  mains: {name: Mains supply, model: repairable, rate: 2 /y, repair_time: 4 h}
  logic-solver: {name: Trip logic solver, model: repairable, rate: 1e-5 /h, repair_time: 1 d, group: maintenance}

  # human: an `error`, and the chance that nobody catches it.
  no-response: {name: Operator misses the alarm, model: human, error: 0.08, group: operations}
  drain-left-open: {name: Bund drain left open, model: human, error: 0.05, unrecovered: 0.3, group: operations}

  # fixed, the default: a plain probability.
  cloud-missed: {name: Cloud misses the detectors, probability: 0.2}

activities:  # While one lasts, it multiplies what it raises.
  ship-import: {name: Import from a ship, raises: {excess-import: 4, wrong-tank: 2}}
  first-fill: {name: First fill after cleaning, raises: {excess-import: 3}, routine: true}  # Limits rise with it.
  gantry-shutdown: {name: Gantry shutdown, stops: [gantry-spill]}  # Its row needs an approver and an end.

bowties:
  overfill:
    name: Tank overfill
    limits: {alarm: 3x, action: 2e-3 /y}  # On this top event's own frequency: a multiple of its baseline, or a rate.
    threats:  # A threat's `frequency` is how often it arises, before any barrier.
      excess-import:
        name: Import exceeds the ullage
        cause: overfilling  # Its place in the checklist of causes.
        frequency: 1 /y
        group: operations
        barriers: [transfer-plan, level-alarm, level-trip]
      wrong-tank:
        name: Lined up to the wrong tank
        cause: overfilling
        frequency: 0.2 /y
        group: operations
        barriers: [line-up-check, level-alarm, level-trip]
    consequences:  # A consequence follows when all its `barriers` fail, and then with its `probability`.
      explosion:
        name: Vapour cloud explosion
        tram: 6  # TRAM's consequence category.
        sqp: S4  # SQP's severity.
        effect: D  # Its class in the ALARP matrix.
        category: people
        severity: 100000
        barriers: [vapour-detection, ignition-control]
        probability: 0.5
        target: 1e-6 /y  # From the LOPA. It has its own status, so that it cannot hide in the sum.
        target_per: threat  # For each threat alone. Otherwise it is for all of them together.
      bund-fire:
        name: Bund fire
        tram: 5
        sqp: S3
        effect: C
        category: assets
        severity: 10000
        barriers: [ignition-control, foam]
      river-pollution:
        name: Petrol reaches the river
        tram: 4
        worker_death: 0
        sqp: S3
        effect: A
        category: environment
        severity: 3000
        barriers: [bund]
        works: [ignition-control]  # A success branch: only a spill that does not ignite gets this far.

  leak:
    name: Tank or pipework leak
    frequency: 2e-3 /y  # Where only the total is known, as from a QRA, threats take a `share` of it.
    limits: {alarm: 3x, action: 10x}
    threats:
      corrosion:
        name: Corrosion
        cause: corrosion
        share: 55
        group: maintenance
        barriers: [coating, tank-inspection]
      trapped-liquid:
        name: Trapped liquid expands
        cause: external-heat
        share: 15
        group: operations
        barriers: [line-up-check, thermal-relief]
      opened-line:
        name: Live line opened
        cause: opened-in-operation
        share: 30
        group: maintenance
        barriers: [permit, line-up-check]
    consequences:
      pool-fire:
        name: Pool fire
        tram: 4
        sqp: S3
        effect: B
        category: assets
        severity: 5000
        barriers: [ignition-control, foam]
      fitter-burned:
        name: Flash fire at the job
        tram: 4
        sqp: S2
        effect: C
        category: people
        severity: 1000
        threats: [opened-line]  # Only this threat puts somebody beside the leak.
        barriers: [ignition-control]
        probability: 0.3
        target: 1e-5 /y
      ground-pollution:
        name: Ground pollution
        tram: 3
        sqp: S2
        effect: A
        category: environment
        severity: 300
        barriers: [bund]
        works: [ignition-control]

  gantry-spill:
    name: Road loading spill
    threats:
      tanker-overfill:
        name: Tanker overfilled
        cause: overfilling
        frequency: 1 /y
        group: operations
        barriers: [loading-procedure, overfill-probe]
      drive-away:
        name: Driven off while coupled
        cause: impact
        frequency: 0.2 /y
        group: operations
        barriers: [loading-procedure, breakaway]
    consequences:
      gantry-fire:
        name: Gantry fire spreads
        tram: 4
        sqp: S2 to S3
        effect: C
        category: people
        severity: 2000
        target: 1e-4 /y
        barriers: [ignition-control, foam]
      small-fire:
        name: Gantry fire put out
        tram: 2
        sqp: S1
        effect: A
        category: assets
        severity: 30
        barriers: [ignition-control]
        works: [foam]

ruled_out:  # Causes that cannot occur here. Any other that no threat names shows as uncovered.
  lost-cooling: Nothing is cooled.
  runaway-reaction: Petrol is only stored and moved.

assumptions:  # Graded L, M or H. The meeting pack prints them.
  ignition: {name: Half of all large clouds that ignite explode, uncertainty: H, sensitivity: H}
  imports: {name: Imports stay at today's number, uncertainty: L, sensitivity: M}

alarp:  # A frequency under `acceptable` needs no more work, and one from `intolerable` up cannot stand.
  A: {acceptable: 1e-3 /y, intolerable: 1e-1 /y}
  B: {acceptable: 1e-4 /y, intolerable: 1e-2 /y}
  C: {acceptable: 1e-5 /y, intolerable: 1e-3 /y}
  D: {acceptable: 1e-6 /y, intolerable: 1e-4 /y}

# Where evidence comes from. `every` is short so that an edit to a file soon shows on the dashboard.
feeds:
  # These five use riskmon's own column names, and need no more than a path.
  - {kind: audits, path: audits.csv, every: 5 s}
  - {kind: incidents, path: incidents.csv, every: 5 s}
  - {kind: impairments, path: impairments.csv, every: 5 s}
  - {kind: demands, path: demands.csv, every: 5 s}
  - {kind: activities, path: activities.csv, every: 5 s}

  # This one is read just as the maintenance system exports it.
  - kind: inspections
    path: work-orders.csv
    every: 5 s
    columns:  # Our name for a column, then the export's.
      id: Order
      target: Functional Loc.
      due: Basic fin. date
      done: Actual finish
      result: Valuation
      cost: Planned cost
    values:  # The export's word, then ours.
      result: {OK: pass, NOK: fail, REP: repaired, CANC: cancelled}
    where: {Order Type: [PM02, PM03]}  # Planned tests and statutory inspections. General repairs are left out.
    dates: day-first
