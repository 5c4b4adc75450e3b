# Refrigerated ammonia storage, after plant C of the I-Risk report (EUR 19320, 2000, section 3.4).
#
# From the report: the tank of 15,000 t and its refrigeration unit, the loading section from the ship, the transfer
# section to two fertiliser plants, the causes that it follows in each, and the four scenarios of its Table 3-5.
#
# Ours, and illustrative: its trees and safety systems are not published. So every barrier, tree, rate, class and limit
# is ours, as are the transfer line's random rupture and all history. Nothing is tuned to Table 3-5, which is
# headed /hr and gives:
#
#              overpressure in storage   overpressure in loading   underpressure   pipe break from the ship
#   best       2.9e-10                   4.3e-10                   1.9e-10         5.5e-6
#   current    1.1e-5                    2.2e-6                    1.2e-6          1.4e-4
#   worst      6.1e-3                    8.7e-2                    5.5e-4          5.0e-2
#
# Of the releases, only the 15,000 t is the report's. The pools, flows, positions, weather and people are ours, and the
# origin is a point in the open sea.

format: 2
id: ammonia-storage
name: Ammonia storage (illustrative)
timezone: Europe/Athens
currency: EUR
region: Continental Europe
work_hours: 180000 /y
start: 2026-01-01
limits: {alarm: 2x, action: 5x, intolerable: 10x}

management:
  credit: true  # As in I-Risk, management better than the reference takes risk below the baseline.
  reference_quality: 7
  groups:
    operations: {name: Operations}
    maintenance: {name: Maintenance}
    inspection: {name: Inspection and testing}

barriers:
  refrigeration: {name: Standby refrigeration, gate: no-standby, cost: 50000, group: maintenance, audit_every: 1 y}
  flare: {name: Flare, gate: no-flare, cost: 20000, group: operations, audit_every: 1 y}
  safety-valves: {name: Pressure safety valves, type: relief valve, gate: no-relief, cost: 10000, group: inspection, audit_every: 1 y}
  loading-trip: {name: Loading trip, type: trip, gate: loading-continues, cost: 18000, group: maintenance, audit_every: 1 y}
  low-pressure-trip:
    {name: Low-pressure trip, gate: suction-continues, cost: 12000, group: maintenance, audit_every: 1 y}
  vacuum-breakers:
    name: Vacuum breakers
    rrf: 200
    cost: 8000
    group: inspection
    parameter: lambda
    audit_every: 2 y
    tags: ["VB-*"]
    population: 2
  ship-checklist: {name: Ship and shore checklist, rrf: 20, cost: 4000, group: operations, audit_every: 1 y}
  arm-release: {name: Loading arm release, rrf: 50, cost: 30000, group: maintenance, audit_every: 1 y, tags: [SS-102]}
  isolation: {name: Emergency isolation, gate: not-isolated, cost: 25000, group: maintenance, audit_every: 1 y}
  line-relief: {name: Transfer line relief, type: relief valve, rrf: 100, cost: 5000, group: inspection, audit_every: 2 y, tags: [TRV-01]}
  pipe-inspection: {name: Pipework inspection, rrf: 10, cost: 15000, group: inspection, parameter: T, audit_every: 1 y}
  permit: {name: Permit to work, rrf: 10, cost: 10000, group: operations, audit_every: 1 y}

gates:
  no-standby: {name: No compressor takes over, or: [standby-compressor, power]}
  no-flare: {name: Vapour is not flared, or: [flare-valve, flare-not-opened, pressure-transmitter]}
  no-relief: {name: Both safety valves stay shut, and: [psv-a, psv-b]}
  loading-continues: {name: Loading is not stopped, or: [pressure-transmitter, shore-valve]}
  suction-continues: {name: Compressors and pumps run on, or: [pressure-transmitter, trip-relay]}
  not-isolated: {name: The line is not isolated, or: [shore-valve, no-shutdown]}

events:
  standby-compressor:
    {name: Standby compressor, model: tested, rate: 1e-4 /h, test_every: 1 mo, group: maintenance, tags: [GC-102]}
  power: {name: Power is lost too, probability: 0.02}
  pressure-transmitter: &instrument
    {name: Tank pressure transmitter, model: tested, rate: 3e-6 /h, test_every: 6 mo, group: inspection, tags: [PT-101]}
  trip-relay: {<<: *instrument, name: Trip relay, tags: [PSL-101]}
  flare-valve: {<<: *instrument, name: Flare valve, rate: 1e-5 /h, tags: [PV-101]}
  shore-valve: {<<: *instrument, name: Shore valve, rate: 8e-6 /h, tags: [XV-101]}
  psv-a: {<<: *instrument, name: Safety valve A, rate: 1e-6 /h, test_every: 1 y, tags: [PSV-101A]}
  psv-b: {<<: *instrument, name: Safety valve B, rate: 1e-6 /h, test_every: 1 y, tags: [PSV-101B]}
  flare-not-opened: {name: Flare is not opened, model: human, error: 0.03, group: operations}
  no-shutdown: {name: Nobody presses the shutdown, model: human, error: 0.05, group: operations}

common_cause:
  both-valves: {name: Safety valves, members: [psv-a, psv-b], beta: 0.1}

bowties:
  storage-overpressure:
    name: Tank overpressure in storage
    threats:
      lost-cooling:
        name: Refrigeration stops
        cause: lost-cooling
        frequency: 1 /y
        group: maintenance
        barriers: [refrigeration, flare, safety-valves]
      nearby-fire: {name: Fire nearby, cause: external-heat, frequency: 1e-3 /y, barriers: [flare, safety-valves]}
    consequences:
      roof-fails: &roof
        name: Tank roof tears open
        severity: 50000
        tram: 5
        sqp: S3 to S4
        effect: C
        releases:
          open-tank: {model: toxic, substance: ammonia, at: [0 m, 0 m], temperature: -33.5 C, pool: 1100 m2}

  loading-overpressure:
    name: Tank overpressure in loading
    threats:
      warm-cargo:
        name: Warm ammonia from the ship
        cause: [gas-inflow, rollover]
        frequency: 0.5 /y
        group: operations
        barriers: [ship-checklist, loading-trip, flare, safety-valves]
      overfilled:
        name: Tank overfilled
        cause: overfilling
        frequency: 1e-3 /y
        group: operations
        barriers: [ship-checklist, loading-trip]
    consequences:
      roof-fails: *roof

  underpressure:
    name: Tank underpressure
    threats:
      drawn-down:
        name: Compressors or pumps draw too much
        cause: underpressure
        frequency: 0.02 /y
        group: operations
        barriers: [low-pressure-trip, vacuum-breakers]
    consequences:
      roof-fails: *roof

  tank-loads:
    name: Tank fails under external load
    threats:
      earthquake: {name: Earthquake, cause: natural-events, frequency: 3e-7 /y}
    consequences:
      tank-collapses:
        name: Tank empties into the bund
        severity: 500000
        tram: 6
        sqp: S4
        effect: D
        releases:
          bund: {model: toxic, substance: ammonia, at: [0 m, 0 m], temperature: -33.5 C, mass: 15000 t, pool: 8000 m2}

  ship-line:
    name: Pipe break from ship to tank
    threats:
      line-corrosion:
        name: Corrosion of the line
        group: inspection
        corrosion:  # Three states of wear, then failure. The inspections feed says when it was really inspected.
          states: 3
          rate: 0.02 /y
          detection: 0.9
          inspect_every: 2 y
          installed: 2006-12-01
          tag: LINE-01
      shock:
        name: Pressure shock
        cause: pressure-shock
        frequency: 4e-3 /y
        group: operations
        barriers: [ship-checklist]
      ship-drifts: {name: Ship drifts, cause: impact, frequency: 5e-3 /y, group: operations, barriers: [arm-release]}
    consequences:
      spill-isolated:
        name: Spill at the jetty, isolated
        severity: 300
        works: [isolation]
        tram: 3
        sqp: S2
        effect: B
        releases:
          jetty: {model: toxic, substance: ammonia, at: [-100 m, -450 m], temperature: -32 C, rate: 500 t/h, duration: 1 min}
      spill-continues:
        name: Spill at the jetty, not isolated
        severity: 10000
        barriers: [isolation]
        tram: 4
        sqp: S3
        effect: C
        releases:
          jetty: {model: toxic, substance: ammonia, at: [-100 m, -450 m], temperature: -32 C, rate: 500 t/h, duration: 20 min}

  transfer-line:
    name: Transfer line breaks
    threats:
      blocked-in:
        name: Liquid is blocked in and warms
        cause: external-heat
        frequency: 0.01 /y
        group: operations
        barriers: [line-relief]
      random-rupture:
        name: Random rupture
        cause: [corrosion, opened-in-operation]
        pipework:  # A cause is good, average, poor or excluded, or follows a barrier's effectiveness today.
          length: 300 m
          hole: rupture
          causes:
            corrosion: pipe-inspection
            corrosion/cooling-water: excluded
            erosion: pipe-inspection
            procedural: permit
            impact: good
    consequences:
      transfer-spill:
        name: Spill from the transfer line
        severity: 1000
        tram: 3
        sqp: S2
        effect: B
        releases:
          warm-line: {model: toxic, substance: ammonia, at: [200 m, 50 m], temperature: 10 C, rate: 30 t/h, duration: 10 min}

ruled_out:
  runaway-reaction: Ammonia is stored alone, and nothing that reacts with it can reach the tank.
  low-temperature: The tank and lines are built for boiling ammonia, and nothing here is colder.

assumptions:
  generic-frequencies:
    name: Pipe failure rates and their causes come from the literature
    uncertainty: H
    sensitivity: H
    note: More than half of the causes are not named in the table that we have.
  wall-states: {name: The ship line wears through three equal states, uncertainty: H, sensitivity: M}
  detection: {name: An inspection finds nine thinned walls in ten, uncertainty: M, sensitivity: M}
  one-failure: {name: Only one pipe fails at a time, uncertainty: L, sensitivity: L}

alarp:  # A frequency under `acceptable` needs no more work, and one from `intolerable` up cannot stand.
  A: {acceptable: 1e-3 /y, intolerable: 1e-1 /y}
  B: {acceptable: 1e-4 /y, intolerable: 1e-2 /y}
  C: {acceptable: 1e-5 /y, intolerable: 1e-3 /y}
  D: {acceptable: 1e-6 /y, intolerable: 1e-4 /y}

surroundings:
  origin: {latitude: 39.5, longitude: 24.8}
  temperature: 20 C
  weather:
    B3: {stability: B, wind: 3 m/s, day: 0.45, night: 0}
    D5: {stability: D, wind: 5 m/s, day: 0.55, night: 0.5}
    F2: {stability: F, wind: 2 m/s, day: 0, night: 0.5}
  wind_rose: {N: 0.26, NE: 0.18, E: 0.06, SE: 0.07, S: 0.14, SW: 0.10, W: 0.07, NW: 0.12}
  places:
    fertiliser: {name: Fertiliser plants, at: [420 m, 80 m], limits: {alarm: 2x, action: 5x, intolerable: 1e-3 /y}}
    harbour: {name: Harbour office, at: [-420 m, -380 m], limits: {alarm: 2x, action: 5x}}
    town: {name: Edge of town, at: [-700 m, 500 m], limits: {alarm: 1e-6 /y, action: 1e-5 /y}}
  people:
    fertiliser: {name: Fertiliser plants, at: [420 m, 80 m], radius: 130 m, day: 150, night: 35, indoors: 0.6}
    ship: {name: Ship and jetty, at: [-130 m, -500 m], day: 20, night: 20, indoors: 0.7}
    harbour: {name: Harbour office, at: [-420 m, -380 m], day: 25, night: 2, indoors: 0.9}
    town:
      name: Town
      outline: [[-700 m, 500 m], [-500 m, 1400 m], [-1700 m, 1500 m], [-1800 m, 400 m]]
      day: 25 /ha
      night: 40 /ha
      indoors: 0.9
  loss_of_life_limits: {alarm: 2x, action: 5x, intolerable: 10x}
  criteria:
    company: {name: Company line, deaths: 50, frequency: 2e-4 /y, slope: -1}

feeds:
  - {kind: audits, path: audits.csv, every: 5 s}
  - {kind: inspections, path: inspections.csv, every: 5 s}
  - {kind: incidents, path: incidents.csv, every: 5 s}
  - {kind: impairments, path: impairments.csv, every: 5 s}
