format: 2
id: plant
timezone: Europe/London
start: '2025-01-01'
limits:
  alarm: 2x
  action: 5x
  intolerable: 20x
barriers:
  permit:
    rrf: 10
    cost: 1000
  relief:
    rrf: 10
    measures:
      watch:
        name: Operator posted
        rrf: 4
  trip:
    gate: NoTrip
    name: "\xDCberf\xFCllsicherung"
bowties:
  spill:
    threats:
      overfill:
        frequency: 1e-2 /y
        barriers:
        - permit
        - relief
        - trip
        group: ops
    consequences:
      fire:
        severity: 100
        releases:
          r0:
            model: table
            at: &id001
            - 0 m
            - 0 m
            effects:
            - distance: 100 m
              lethality: 1
        target: 1e-3 /y
feeds:
- kind: audits
  path: audits.csv
- kind: inspections
  path: inspections.csv
- kind: incidents
  path: incidents.csv
- kind: impairments
  path: impairments.csv
- kind: activities
  push: true
  token_env: PUSH_TOKEN
- kind: demands
  path: demands.csv
surroundings:
  places:
    gate:
      at: *id001
management:
  groups:
    ops: {}
include:
- trips.xml
activities:
  filling:
    raises:
      overfill: 3
alerts:
  channels:
    hook:
      type: webhook
      url_env: HOOK_URL
      secret_env: HOOK_KEY
  recipients:
    site:
    - hook
name: The plant
