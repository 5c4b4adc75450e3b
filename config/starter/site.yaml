# A small, illustrative site. Replace its numbers with those of your own risk study.
# `riskmon check` on this folder lists any mistakes by line.
format: 2
id: "$id"
name: My first site
timezone: UTC                          # where the plant is, such as Europe/London
currency: GBP
start: $start                      # the first day of the trend
limits: {alarm: 2x, action: 5x, intolerable: 10x}   # multiples of the baseline; your company decides these

management:                            # optional: who looks after the barriers
  groups:
    operations: {name: Operations}
    maintenance: {name: Maintenance}

barriers:
  # rrf: the barrier stops all but one demand in this many. cost: what it takes to improve it by a tenth.
  permit: {name: Permit to work, rrf: 10, cost: 20000, group: operations, audit_every: 6 mo}
  # Rows whose target is a tag such as PSV-101 count for this barrier, which stands for four such valves.
  # With test_every, a valve that nobody tests counts against it, even if no work order says so.
  relief: {name: Relief valves, rrf: 100, cost: 10000, group: maintenance, tags: ["PSV-*"], population: 4,
           test_every: 2 y, source: Relief study}
  # A barrier can be a fault tree instead: it fails when its gate does.
  trip: {name: High-level trip, gate: trip-fails, cost: 15000, group: maintenance,
         measures: {watch: {name: Operator at the gauge, rrf: 5}}}   # what may stand in for it, once approved

gates:
  trip-fails: {or: [level-switch, inlet-valve]}

events:                                # a rate or a duration always has its unit
  level-switch: {name: Level switch, model: tested, rate: 2e-6 /h, test_every: 1 y, group: maintenance}
  inlet-valve: {name: Inlet valve, model: tested, rate: 3e-6 /h, test_every: 1 y, group: maintenance}
  ignition: {name: Ignition, probability: 0.1}

bowties:
  spill:
    name: Spill from the tank
    threats:                           # how often each arises, before its barriers
      overfill: {name: Overfilling, frequency: 0.02 /y, barriers: [trip], group: operations}
      overpressure: {name: Overpressure, frequency: 0.02 /y, barriers: [relief]}
      opened-line: {name: Live line opened, frequency: 0.005 /y, barriers: [permit], group: operations}
    consequences:                      # `barriers` must all fail for it to happen, and those in `works` must not
      fire: {name: Pool fire, severity: 10000, barriers: [ignition], target: 2e-4 /y}   # its LOPA target, if any
      pollution: {name: Ground pollution, severity: 100, works: [ignition]}

feeds:                                 # CSV or XLSX files beside this one; an example row is shown for each
  # A-1,2025-03-14,80,permit            or, for management:  A-2,2025-03-14,4,,,,,operations,competence
  - {kind: audits, path: audits.csv}
  # WO-1,PSV-101,2025-02-01,2025-02-03,pass
  - {kind: inspections, path: inspections.csv}
  # I-1,2025-04-02,2,procedures,,opened-line,,,Flange opened under pressure
  - {kind: incidents, path: incidents.csv}
  # B-1,trip,2025-05-06 22:00,2025-05-07 06:00,Bypassed for a transfer,watch,Site manager,2025-05-07
  - {kind: impairments, path: impairments.csv}
  # D-1,2025-06-09 14:10,trip,worked,,Tripped on high level
  - {kind: demands, path: demands.csv}
