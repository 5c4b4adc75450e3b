# An onshore gas plant, after R. Emery, "Operational Risk Using BowTie Methodology".
#
# From the paper: the loss-of-containment frequency, the 18 threats and their shares, the 32 safeguards and their
# costs (Table 4), the 9 consequences with their severities and frequencies (Table 2), and the speed-limit audit in
# audits.csv (Table 1). Names are shortened.
#
# Illustrative: the risk reduction factors, which safeguard stands on which line, the management groups, owners,
# audit intervals, equipment tags, limits, the studies' causes and classes, and all other history. They describe no
# real plant.

format: 2
id: gas-plant
name: Onshore gas plant (illustrative)
timezone: Europe/London
currency: GBP
region: United Kingdom
work_hours: 420000 /y
start: 2026-01-01  # Audits fall due from this day, so risk climbs for as long as the feeds stay empty.
limits: {alarm: 2x, action: 5x, intolerable: 10x}

management:
  reference_quality: 7
  groups:
    operations: {name: Operations}
    maintenance: {name: Maintenance and inspection}
    engineering: {name: Engineering}

# In the order of Table 4, with the paper's number after each. `cost` buys ten points of effectiveness.
barriers:
  # Prevention
  procedures:  # 01
    name: Operating procedures
    rrf: 2
    cost: 10000
    group: operations
    owner: Operations manager
    audit_every: 1 y
  gas-sampling:  # 02
    name: Manual gas sampling
    rrf: 1.5
    cost: 1000
    group: operations
    owner: Plant chemist
    audit_every: 1 y
  security:  # 03
    name: Site security
    rrf: 5
    cost: 100000
    group: operations
    owner: Security lead
    audit_every: 1 y
  speed-limit:  # 04
    name: Speed limit
    rrf: 2
    cost: 1000
    group: operations
    owner: Safety adviser
    audit_every: 1 y
  layout:  # 05
    name: Plant layout
    rrf: 3
    cost: 100000
    group: engineering
    owner: Engineering manager
    audit_every: 2 y
  rounds:  # 07
    name: Operator rounds
    rrf: 1.5
    cost: 1000
    group: operations
    owner: Shift supervisor
    audit_every: 1 y
  control-room:  # 08
    name: Centralised control
    rrf: 1.5
    cost: 100000
    group: operations
    owner: Shift supervisor
    audit_every: 1 y
  method-statements:  # 09
    name: Method statements
    rrf: 2
    cost: 10000
    group: maintenance
    owner: Maintenance manager
    audit_every: 1 y
  training:  # 10
    name: Awareness and training
    rrf: 2
    cost: 50000
    group: operations
    owner: Training coordinator
    audit_every: 1 y
  design-spec:  # 11
    name: Design specification
    rrf: 5
    cost: 10000
    group: engineering
    owner: Engineering manager
    audit_every: 2 y
  process-control:  # 12
    name: Basic process control
    rrf: 10
    cost: 100000
    group: maintenance
    owner: Instrument engineer
    audit_every: 1 y
    parameter: lambda
    tags: ["PIC-*"]
    population: 10
  pipeline-trips:  # 13
    name: Pipeline alarms and trips
    type: trip
    rrf: 25
    cost: 10000
    group: maintenance
    owner: Instrument engineer
    audit_every: 1 y
    parameter: lambda
    tags: ["PZT-*"]
    population: 4
  relief-valves:  # 14
    name: Relief valves
    type: relief valve
    rrf: 50
    cost: 10000
    group: maintenance
    owner: Mechanical engineer
    audit_every: 1 y
    parameter: lambda
    tags: ["PSV-*"]
    population: 24
  hipps:  # 15
    name: HIPPS and SIL-rated trips
    type: trip
    rrf: 100
    cost: 10000
    group: maintenance
    owner: Instrument engineer
    audit_every: 1 y
    parameter: lambda
    tags: ["HIPPS-*"]
    population: 2
  inspections:  # 16
    name: Plant inspection
    rrf: 5
    cost: 50000
    group: maintenance
    owner: Inspection engineer
    audit_every: 1 y
    parameter: T
    tags: ["CIRC-*"]
    population: 30
  bursting-discs:  # 17
    name: Bursting discs
    rrf: 20
    cost: 10000
    group: maintenance
    owner: Mechanical engineer
    audit_every: 2 y
    parameter: lambda
    tags: ["BD-*"]
    population: 4
  cathodic-protection:  # 18
    name: Cathodic protection
    rrf: 3
    cost: 50000
    group: maintenance
    owner: Inspection engineer
    audit_every: 1 y
    parameter: lambda
    tags: ["CP-*"]
    population: 6
  pigging-layout:  # 19
    name: Pigging area layout
    rrf: 2
    cost: 100000
    group: engineering
    owner: Engineering manager
    audit_every: 2 y
  permit:  # 20
    name: Permit to work
    rrf: 5
    cost: 50000
    group: operations
    owner: Operations manager
    audit_every: 6 mo
  contractors:  # 21
    name: Contractor selection
    rrf: 2
    cost: 50000
    group: maintenance
    owner: Contracts manager
    audit_every: 1 y
  change-control:  # 22
    name: Management of change
    rrf: 5
    cost: 50000
    group: engineering
    owner: Engineering manager
    audit_every: 6 mo
  auditing:  # 23
    name: Auditing
    rrf: 1.5
    cost: 50000
    group: engineering
    owner: Safety adviser
    audit_every: 1 y
  hydrotest:  # 24
    name: Hydraulic testing
    rrf: 3
    cost: 50000
    group: maintenance
    owner: Inspection engineer
    audit_every: 1 y
  commissioning:  # 25
    name: Commissioning procedure
    rrf: 3
    cost: 50000
    group: engineering
    owner: Commissioning lead
    audit_every: 1 y

  # Mitigation
  ignition-control:  # 51
    name: Ignition control
    rrf: 10
    cost: 10000
    group: maintenance
    owner: Electrical engineer
    audit_every: 1 y
    parameter: lambda
    tags: ["EX-*"]
    population: 20
  gas-detection:  # 52
    name: Gas detection
    type: gas detection
    rrf: 2
    cost: 50000
    group: maintenance
    owner: Instrument engineer
    audit_every: 1 y
    parameter: lambda
    tags: ["GD-*"]
    population: 24
  shutdown:  # 53
    name: Emergency shutdown
    rrf: 2
    cost: 50000
    group: maintenance
    owner: Instrument engineer
    audit_every: 1 y
    parameter: lambda
    tags: ["ESDV-*"]
    population: 12
  blowdown:  # 54
    name: Blowdown
    rrf: 2
    cost: 50000
    group: maintenance
    owner: Mechanical engineer
    audit_every: 1 y
    parameter: lambda
    tags: ["BDV-*"]
    population: 5
  emergency-plan:  # 55
    name: Emergency plan
    rrf: 1.5
    cost: 10000
    group: operations
    owner: Site manager
    audit_every: 1 y
  exposure:  # 56
    name: Limits on personnel exposure
    rrf: 3
    cost: 10000
    group: operations
    owner: Site manager
    audit_every: 1 y
  blast-protection:  # 57
    name: Building blast protection
    rrf: 3
    cost: 100000
    group: engineering
    owner: Civil engineer
    audit_every: 2 y
  fire-protection:  # 58
    name: Building fire protection
    rrf: 3
    cost: 100000
    group: engineering
    owner: Civil engineer
    audit_every: 2 y

# Illustrative. Try it on the What if screen, or record it in a feed of the kind `activities`.
activities:
  hot-work: {name: Hot work, raises: {ignition-control: 3}}

bowties:
  gas-release:
    name: Loss of containment
    # 80 % of the QRA's 1.16e-2 /y. The paper prints that product as 9.6e-3.
    frequency: 9.28e-3 /y

    # C01 to C18. The published shares add up to 98.8, and are scaled to 100.
    threats:
      start-up:
        name: Start-up after maintenance
        cause: open-at-start
        share: 19.2
        group: operations
        barriers: [permit, hydrotest, commissioning, procedures]
      pipelines:
        name: Pipelines
        cause: corrosion
        share: 14.9
        group: maintenance
        barriers: [design-spec, cathodic-protection, inspections, pipeline-trips]
      wrong-equipment:
        name: Wrong or defective equipment
        share: 13.2
        group: engineering
        barriers: [design-spec, contractors, auditing, hydrotest]
      modifications:
        name: Modifications and design
        share: 11.6
        group: engineering
        barriers: [change-control, design-spec, auditing, commissioning]
      corrosion:
        name: Corrosion and erosion
        cause: [corrosion, erosion]
        share: 10.6
        group: maintenance
        barriers: [design-spec, gas-sampling, cathodic-protection, inspections]
      maloperation:
        name: Maloperation in manual mode
        cause: gas-inflow
        share: 6.3
        group: operations
        barriers: [training, procedures, control-room, hipps]
      impact:
        name: Vehicle or maintenance impact
        cause: impact
        share: 1.5
        group: maintenance
        barriers: [layout, method-statements, speed-limit]
      temperature:
        name: Temperature outside design
        cause: [high-temperature, low-temperature]
        share: 2.5
        group: operations
        barriers: [design-spec, process-control, hipps]
      surge:
        name: Surge
        cause: pressure-shock
        share: 2.5
        group: operations
        barriers: [procedures, process-control, pipeline-trips, relief-valves]
      pigging:
        name: Opening up for pigging
        cause: opened-in-operation
        share: 2.3
        group: operations
        barriers: [training, procedures, permit, pigging-layout]
      opening-up:
        name: Other opening of containment
        cause: opened-in-operation
        share: 2.3
        group: maintenance
        barriers: [contractors, method-statements, permit]
      dropped-object:
        name: Dropped object
        cause: impact
        share: 1.2
        group: maintenance
        barriers: [method-statements, procedures, training]
      purging:
        name: Inadequate purge
        share: 0.4
        group: engineering
        barriers: [commissioning, permit, gas-sampling]
      flange-leaks:
        name: Valve and flange leaks
        share: 3.7
        group: maintenance
        barriers: [design-spec, inspections, rounds]
      vessels:
        name: Vessels
        share: 1.1
        group: maintenance
        barriers: [hydrotest, inspections, process-control, relief-valves]
      tube-rupture:
        name: Exchanger tube rupture
        cause: gas-inflow
        share: 0.2
        group: maintenance
        barriers: [design-spec, inspections, bursting-discs]
      sabotage:
        name: Sabotage or arson
        cause: external-heat
        share: 0.1
        barriers: [security, rounds]
      human-error:
        name: Human error
        share: 5.2
        group: operations
        barriers: [training, procedures, auditing, control-room]

    # Table 2. Severity times frequency adds up to the baseline operating risk, 0.76903.
    consequences:
      jet-fire-damage:
        name: "Jet fire: asset damage"
        tram: 3
        sqp: S2
        category: assets
        severity: 100
        frequency: 1.70e-4 /y
        barriers: [ignition-control, shutdown, blowdown]
      jet-fire-deaths:
        name: "Jet fire: loss of life"
        tram: 4
        sqp: S3
        category: people
        severity: 10000
        frequency: 3.65e-5 /y
        barriers: [ignition-control, shutdown, exposure, fire-protection]
      jet-fire-reputation:
        name: "Jet fire: reputation"
        tram: 3
        sqp: S2
        category: reputation
        severity: 100
        frequency: 8.50e-5 /y
        barriers: [ignition-control, shutdown, emergency-plan]
      explosion-damage:
        name: "Explosion: asset damage"
        tram: 3
        sqp: S3
        category: assets
        severity: 100
        frequency: 3.96e-4 /y
        barriers: [gas-detection, ignition-control]
      explosion-deaths:
        name: "Explosion: loss of life"
        tram: 5
        sqp: S3
        category: people
        severity: 10000
        frequency: 2.99e-5 /y
        barriers: [gas-detection, ignition-control, exposure, blast-protection]
      explosion-reputation:
        name: "Explosion: reputation"
        tram: 3
        sqp: S3
        category: reputation
        severity: 100
        frequency: 1.98e-4 /y
        barriers: [gas-detection, ignition-control, emergency-plan]
      escalation-damage:
        name: "Escalation: asset damage"
        tram: 4
        worker_death: 0
        sqp: S4
        category: assets
        severity: 1000
        frequency: 6.29e-6 /y
        barriers: [ignition-control, shutdown, blowdown, fire-protection]
      escalation-reputation:
        name: "Escalation: reputation"
        tram: 4
        worker_death: 0
        sqp: S4
        category: reputation
        severity: 1000
        frequency: 3.14e-6 /y
        barriers: [ignition-control, shutdown, blowdown, emergency-plan]
      environment:
        name: "Release: environmental damage"
        tram: 3
        sqp: S2
        category: environment
        severity: 100
        frequency: 1.07e-4 /y
        barriers: [gas-detection, shutdown, emergency-plan]

feeds:
  - {kind: audits, path: audits.csv, every: 5 s}
  - {kind: inspections, path: inspections.csv, every: 5 s}
  - {kind: incidents, path: incidents.csv, every: 5 s}
  - {kind: impairments, path: impairments.csv, every: 5 s}
