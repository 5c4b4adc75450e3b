# A chlorine road-tanker loading bay, after plant A of the I-Risk report (EUR 19320, 2000, section 3.2).
#
# From the report: the system (a loading hose and a road tanker), its safety systems, the four losses of containment
# (a leak or a break, of the hose or of the tank), the causes that it lists for the hose, and its two audit findings.
#
# Ours, and illustrative: the report publishes no tree and no number for this plant. So every tree, rate, frequency,
# class and limit is ours, as are the tank's threats, the ruled-out causes and all history. They describe no real site.
#
# The report gives no release, weather or population either. All are ours, and the origin is a point in the open sea.

format: 2
id: chlorine-loading
name: Chlorine loading (illustrative)
timezone: Europe/London
currency: GBP
region: United Kingdom
work_hours: 150000 /y
start: 2026-01-01
limits: {alarm: 2x, action: 5x, intolerable: 10x}

management:
  credit: true  # As in I-Risk, management better than the reference takes risk below the baseline.
  reference_quality: 7
  groups:
    operations: {name: Loading operations}
    maintenance: {name: Maintenance}

barriers:
  relief: {name: Tank pressure relief, type: relief valve, gate: relief-fails, cost: 12000, group: maintenance, audit_every: 1 y}
  isolation: {name: Hose isolation, gate: isolation-fails, cost: 25000, group: maintenance, audit_every: 1 y}
  immobiliser: {name: Tanker held in place, gate: tanker-free, cost: 8000, group: operations, audit_every: 1 y}
  connection-check: {name: Connection leak test, rrf: 100, cost: 3000, group: operations, audit_every: 1 y}
  repair-check: {name: Check after repair, rrf: 100, cost: 3000, group: maintenance, parameter: QM2, audit_every: 1 y}
  slow-closing: {name: Slow-closing valves, rrf: 50, cost: 6000, group: maintenance, parameter: lambda, audit_every: 2 y}
  hose-inspection:
    name: Hose inspection
    rrf: 20
    cost: 4000
    group: maintenance
    parameter: T
    audit_every: 1 y
    tags: [HOSE-01]
  weighing: {name: Weighbridge cut-off, type: trip, rrf: 100, cost: 9000, group: operations, audit_every: 1 y, tags: [WB-01]}

gates:
  relief-fails: {name: Pressure is not relieved, or: [relief-valve, relief-isolated]}
  isolation-fails: {name: Either end keeps flowing, or: [supply-open, tanker-open]}
  supply-open: {name: Supply end stays open, or: [no-shutdown, supply-valve]}
  tanker-open: {name: Tanker end stays open, and: [tanker-remote-fails, manual-valve]}
  tanker-remote-fails: {name: Tanker valve is not shut remotely, or: [no-shutdown, tanker-valve]}
  tanker-free: {name: Nothing holds the tanker, and: [road-barrier, chocks, brake-interlock]}

events:
  relief-valve: {name: Relief valve, model: tested, rate: 1e-6 /h, test_every: 1 y, group: maintenance, tags: [PSV-01]}
  relief-isolated: {name: Relief left isolated, model: human, error: 0.01, unrecovered: 0.1, group: maintenance}
  supply-valve: &valve
    {name: Pneumatic supply valve, model: tested, rate: 5e-6 /h, test_every: 3 mo, group: maintenance, tags: [XV-01]}
  tanker-valve: {<<: *valve, name: Pneumatic tanker valve, tags: [XV-02]}
  no-shutdown: {name: Nobody presses the shutdown, model: human, error: 0.02, group: operations}
  manual-valve: {name: Manual valve not closed, model: human, error: 0.5, group: operations}
  road-barrier: {name: Barrier left up, model: human, error: 0.1, group: operations}
  chocks: {name: Chocks not placed, model: human, error: 0.1, group: operations}
  brake-interlock:
    {name: Brake interlock, model: tested, rate: 1e-5 /h, test_every: 6 mo, group: maintenance, tags: [ZS-01]}

bowties:
  hose:
    name: Loading hose fails
    threats:
      hose-corrosion: {name: Corrosion, cause: corrosion, frequency: 0.01 /y, barriers: [hose-inspection]}
      brittle: {name: Brittle failure, cause: low-temperature, frequency: 2e-3 /y, barriers: [hose-inspection]}
      left-open:
        {name: Open after repair, cause: open-at-start, frequency: 0.01 /y, group: maintenance, barriers: [repair-check]}
      tanker-moves:
        {name: Tanker moves, cause: impact, frequency: 0.5 /y, group: operations, barriers: [immobiliser]}
      shock:
        name: Valve closes suddenly
        cause: pressure-shock
        frequency: 5e-3 /y
        group: operations
        barriers: [slow-closing]
      hose-overpressure:
        {name: Overpressure reaches the hose, cause: gas-inflow, frequency: 0.01 /y, group: operations, barriers: [relief]}
      earthquake: {name: Earthquake, cause: natural-events, frequency: 1e-5 /y}
      bad-connection:
        name: Improper connection
        cause: open-at-start
        frequency: 0.05 /y
        group: operations
        barriers: [connection-check]
    consequences:
      leak-isolated:
        name: Hose leak, isolated
        severity: 10
        probability: 0.8
        works: [isolation]
        tram: 2
        sqp: S1
        effect: A
        releases:
          leak: {model: toxic, substance: chlorine, at: [0 m, 0 m], hole: 5 mm, duration: 1 min}
      leak-continues:
        name: Hose leak, not isolated
        severity: 1000
        probability: 0.8
        barriers: [isolation]
        tram: 4
        sqp: S2
        effect: B
        releases:
          leak: {model: toxic, substance: chlorine, at: [0 m, 0 m], hole: 5 mm, duration: 20 min}
      break-isolated:
        name: Hose break, isolated
        severity: 100
        probability: 0.2
        works: [isolation]
        tram: 3
        sqp: S2
        effect: B
        releases:
          break: {model: toxic, substance: chlorine, at: [0 m, 0 m], hole: 25 mm, duration: 30 s}
      break-continues:
        name: Hose break, not isolated
        severity: 20000
        probability: 0.2
        barriers: [isolation]
        tram: 5
        sqp: S3
        effect: C
        releases:
          break: {model: toxic, substance: chlorine, at: [0 m, 0 m], hole: 25 mm, duration: 20 min}

  tank:
    name: Road tank fails
    threats:
      overfilled:
        {name: Tanker overfilled, cause: overfilling, frequency: 0.02 /y, group: operations, barriers: [weighing, relief]}
      tank-overpressure:
        {name: Padding gas overpressure, cause: gas-inflow, frequency: 2e-4 /y, group: operations, barriers: [relief]}
      tank-struck: {name: Struck by a vehicle, cause: impact, frequency: 3e-7 /y, group: operations}
    consequences:
      tank-leak:
        name: Tank leak
        severity: 10000
        probability: 0.9
        tram: 5
        sqp: S3
        effect: C
        releases:
          liquid: {probability: 0.5, model: toxic, substance: chlorine, at: [0 m, 0 m], hole: 13 mm, mass: 20 t}
          vapour:
            {probability: 0.5, model: toxic, substance: chlorine, at: [0 m, 0 m], hole: 13 mm, phase: gas, pressure: 4.8 barg}
      tank-break:
        name: Tank break
        severity: 300000
        probability: 0.1
        tram: 6
        sqp: S4
        effect: D
        releases:
          contents: {model: toxic, substance: chlorine, at: [0 m, 0 m], mass: 20 t}

ruled_out:
  lost-cooling: The chlorine is held at ambient temperature, with no cooling to lose.
  rollover: One pure liquid is loaded into a small tank, so no layers form.
  underpressure: Chlorine's vapour pressure stays above atmospheric on the coldest day here.

assumptions:
  generic-rates: {name: Failure rates are generic and not this bay's own, uncertainty: H, sensitivity: H}
  leak-share: {name: One hose failure in five is a full break, uncertainty: M, sensitivity: H}
  attended: {name: An operator attends the whole of every loading, uncertainty: L, sensitivity: M}

alarp:  # A frequency under `acceptable` needs no more work, and one from `intolerable` up cannot stand.
  A: {acceptable: 1e-3 /y, intolerable: 1e-1 /y}
  B: {acceptable: 1e-4 /y, intolerable: 1e-2 /y}
  C: {acceptable: 1e-5 /y, intolerable: 1e-3 /y}
  D: {acceptable: 1e-6 /y, intolerable: 1e-4 /y}

surroundings:
  origin: {latitude: 54.0, longitude: -4.0}
  weather:
    B3: {stability: B, wind: 3 m/s, day: 0.25, night: 0}
    D5: {stability: D, wind: 5 m/s, day: 0.55, night: 0.45}
    D9: {stability: D, wind: 9 m/s, day: 0.2, night: 0.15}
    F2: {stability: F, wind: 2 m/s, day: 0, night: 0.4}
  wind_rose: {N: 0.08, NE: 0.07, E: 0.08, SE: 0.11, S: 0.15, SW: 0.22, W: 0.18, NW: 0.11}
  places:
    gate: {name: Main gate, at: [-160 m, -110 m]}
    houses: {name: Nearest houses, at: [520 m, 330 m], limits: {alarm: 2x, action: 5x, intolerable: 1e-4 /y}}
    school: {name: School, at: [950 m, 750 m], limits: {alarm: 1e-5 /y, action: 3e-5 /y}}
  people:
    works: {name: The works, at: [-90 m, -40 m], radius: 70 m, day: 40, night: 6, indoors: 0.7}
    village:
      name: Village
      outline: [[520 m, 330 m], [1150 m, 200 m], [1400 m, 850 m], [750 m, 1000 m]]
      day: 700
      night: 1200
      indoors: 0.95
    school: {name: School, at: [950 m, 750 m], day: 180, night: 0, indoors: 0.85}
    farmland: {name: Farmland, day: 20 /km2, night: 20 /km2, indoors: 0.9}
  loss_of_life_limits: {alarm: 2x, action: 5x, intolerable: 10x}
  criteria:
    company: {name: Company line, deaths: 50, frequency: 2e-4 /y, slope: -1}

feeds:
  - {kind: audits, path: audits.csv, every: 5 s}
  - {kind: inspections, path: inspections.csv, every: 5 s}
  - {kind: incidents, path: incidents.csv, every: 5 s}
  - {kind: impairments, path: impairments.csv, every: 5 s}
