openapi: 3.1.0
info:
  title: riskmon
  version: "1"
  description: >-
    Operating risk and the evidence behind it. Frequencies are per year, and numbers are not rounded. Later releases add
    keys, and never rename or remove one. Read `doubtful` and `warnings` beside every number.
security: [{token: []}, {session: []}]
paths:
  /api/v1/openapi.json:
    get:
      operationId: describe
      summary: This document
      responses:
        "200": {description: This document, content: {application/json: {schema: {type: object, required: [openapi]}}}}
        default: &error {$ref: "#/components/responses/Error"}
  /api/v1/sites:
    get:
      operationId: listSites
      summary: The status of every site at which the caller has a role, the worst first, and of their regions
      parameters:
        - &region {name: region, in: query, description: "Only the sites of this region. `No region` gives those with none", schema: {type: string}}
        - &skip {name: offset, in: query, description: How many sites to skip, schema: {type: integer, minimum: 0, default: 0}}
        - {name: limit, in: query, description: "The most sites to list. Left out, it is all", schema: {type: integer, minimum: 1}}
      responses:
        "200": {description: The sites, content: {application/json: {schema: {$ref: "#/components/schemas/Fleet"}}}}
        default: *error
  /api/v1/barrier-types:
    get:
      operationId: barrierTypes
      summary: The failures of each `type` of barrier, pooled over the caller's sites and at each, the worst first
      parameters: [*region, {name: type, in: query, description: Only this type, schema: {type: string}}]
      responses:
        "200": {description: The types, content: {application/json: {schema: {$ref: "#/components/schemas/BarrierTypes"}}}}
        default: *error
  /api/v1/kpis:
    get:
      operationId: kpis
      summary: The indicators of the caller's sites, as `riskmon kpis --json`. Give `from` and `to`, or `month`
      parameters:
        - &first {name: from, in: query, description: The period's first day, schema: {type: string, format: date}}
        - &last {name: to, in: query, description: Its last day, schema: {type: string, format: date}}
        - &month {name: month, in: query, schema: {type: string}, example: "2025-01"}
        - &only {name: site, in: query, description: Only the site with this `id`, schema: {type: string}}
        - *region
        - *skip
        - {name: limit, in: query, description: The most sites to list, schema: {type: integer, minimum: 1, default: 100}}
      responses:
        "200": {description: The indicators, content: {application/json: {schema: {$ref: "#/components/schemas/Kpis"}}}}
        default: *error
  /api/v1/kpis.html:
    get:
      operationId: kpiReport
      summary: The report of those indicators, as one page
      parameters: &kpis [*first, *last, *month, *only, *region]
      responses: {"200": {description: The report, content: {text/html: {}}}, default: *error}
  /api/v1/kpis.xlsx:
    get:
      operationId: kpiWorkbook
      summary: The same, as a workbook with every row
      parameters: *kpis
      responses:
        "200": {description: The report, content: {application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}}}
        default: *error
  /api/v1/sites/{site}:
    parameters: &site [{$ref: "#/components/parameters/site"}]
    get:
      operationId: evaluate
      summary: Risk, bow-ties, barriers, management and feeds, as `riskmon evaluate --json`
      parameters: [&on {$ref: "#/components/parameters/on"}]
      responses:
        "200": {description: The site, content: {application/json: {schema: {$ref: "#/components/schemas/Evaluation"}}}}
        default: *error
  /api/v1/sites/{site}/trend:
    parameters: *site
    get:
      operationId: trend
      summary: Operating risk for each day
      parameters:
        - {name: from, in: query, description: "The first day. Left out, it is the site's start", schema: &day {type: string, format: date}}
        - &to {name: to, in: query, description: "The last day. Left out, it is now", schema: &moment {$ref: "#/components/schemas/Moment"}}
      responses:
        "200": {description: The days, content: {application/json: {schema: {$ref: "#/components/schemas/Trend"}}}}
        default: *error
  /api/v1/sites/{site}/barriers:
    parameters: *site
    get:
      operationId: barriers
      summary: Each barrier's condition and ratings, the highest RBR first
      parameters: [*on]
      responses:
        "200": {description: The ranking, content: {application/json: {schema: {$ref: "#/components/schemas/Ranking"}}}}
        default: *error
  /api/v1/sites/{site}/record:
    parameters: *site
    get:
      operationId: record
      summary: Each barrier's and event's failures and demands against its study, as `riskmon record --json`
      parameters: [*on]
      responses:
        "200": {description: The record, content: {application/json: {schema: {$ref: "#/components/schemas/Record"}}}}
        default: *error
  /api/v1/sites/{site}/studies:
    parameters: *site
    get:
      operationId: studies
      summary: Each study method's view of the site, as its command gives it with `--json`
      parameters: [*on]
      responses:
        "200": {description: The studies, content: {application/json: {schema: {$ref: "#/components/schemas/Studies"}}}}
        default: *error
  /api/v1/sites/{site}/consequences:
    parameters: *site
    get:
      operationId: consequences
      summary: Risk to people, as `riskmon consequences --json`. A site with no releases gives 400
      parameters: [*on]
      responses:
        "200": {description: The four cases, content: {application/json: {schema: {$ref: "#/components/schemas/Consequences"}}}}
        default: *error
  /api/v1/sites/{site}/evidence:
    parameters: *site
    get:
      operationId: evidence
      summary: The stored rows of one kind, a page at a time
      parameters:
        - {name: kind, in: query, required: true, schema: &kind {$ref: "#/components/schemas/Kind"}, example: impairments}
        - {name: offset, in: query, schema: {type: integer, minimum: 0, default: 0}}
        - &limit {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 1000}}
      responses:
        "200": {description: The rows, content: {application/json: {schema: {$ref: "#/components/schemas/Evidence"}}}}
        default: *error
  /api/v1/sites/{site}/alerts:
    parameters: *site
    get:
      operationId: alerts
      summary: Open alerts and their history, as `riskmon alerts list --json`
      responses:
        "200": {description: The alerts, content: {application/json: {schema: {$ref: "#/components/schemas/Alerts"}}}}
        default: *error
  /api/v1/sites/{site}/why:
    parameters: *site
    get:
      operationId: why
      summary: A change in risk split among its causes, as `riskmon why --json`
      parameters: [{name: from, in: query, required: true, schema: *moment, example: "2025-01-02"}, *to]
      responses:
        "200": {description: The causes, content: {application/json: {schema: {$ref: "#/components/schemas/Why"}}}}
        default: *error
  /api/v1/sites/{site}/whatif:
    parameters: *site
    get:
      operationId: whatIf
      summary: Risk with made-up changes, as `riskmon whatif --json`. Nothing is stored
      parameters:
        - *on
        - {name: out, in: query, description: "Barriers, events or tags to take out", schema: &texts {type: array, items: {type: string}}}
        - {name: restore, in: query, description: Those to restore, schema: *texts}
        - {name: activity, in: query, description: Activities to start, schema: *texts}
        - {name: hours, in: query, description: How long it all lasts, schema: {type: number, default: 24}}
      responses: &whatif
        "200": {description: The outcome, content: {application/json: {schema: {$ref: "#/components/schemas/WhatIf"}}}}
        default: *error
    post:
      operationId: whatIfChanges
      summary: The same for a changes file, in JSON or YAML. Nothing is stored
      parameters: [*on]
      requestBody:
        required: true
        content: {application/json: {schema: {type: object}, example: {out: [relief]}}, application/yaml: {}}
      responses: *whatif
  /api/v1/sites/{site}/forecast:
    parameters: *site
    get:
      operationId: forecast
      summary: What is coming, as `riskmon forecast --json`
      parameters: [*on, {name: days, in: query, schema: {type: integer, default: 90}}]
      responses:
        "200": {description: Both courses, content: {application/json: {schema: {$ref: "#/components/schemas/Forecast"}}}}
        default: *error
  /api/v1/sites/{site}/schedule:
    parameters: *site
    get:
      operationId: schedule
      summary: The coming outages and activities, their clashes, and one moved or in its safest slot. Nothing is stored
      parameters:
        - *on
        - {name: days, in: query, description: A move that ends later makes it longer, schema: {type: integer, minimum: 1, maximum: 366, default: 42}}
        - {name: course, in: query, description: As in the forecast, schema: {enum: [as_planned, nothing_done], default: as_planned}}
        - {name: move, in: query, description: "The `key` of a bar to move, or its `id` if no other has that", schema: {type: string}}
        - {name: start, in: query, description: "Its new start: a local time, as 2025-06-30 08:00, or a day's start", schema: {type: string}}
        - {name: safest, in: query, description: "In place of `move`: a bar whose safest slot is to be found", schema: {type: string}}
        - {name: from, in: query, description: "The slot's earliest start, as for `start`. Left out, it is the next whole hour", schema: {type: string}}
        - {name: to, in: query, description: "The slot's latest end. Left out, it is the schedule's", schema: *moment}
      responses:
        "200": {description: The schedule, content: {application/json: {schema: {$ref: "#/components/schemas/Schedule"}}}}
        default: *error
  /api/v1/sites/{site}/actions:
    parameters: *site
    get:
      operationId: listActions
      summary: The open actions by their due dates, and then the closed ones
      parameters: [{name: origin, in: query, description: "Only those from this origin, as alert-5", schema: {type: string}}]
      responses:
        "200": {description: The actions, content: {application/json: {schema: {$ref: "#/components/schemas/Actions"}}}}
        default: *error
    post:
      operationId: raiseAction
      summary: Raise an action. It needs the contributor role
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [title, owner, due]
              additionalProperties: false
              properties:
                title: {type: string, maxLength: 300}
                owner: {type: string, maxLength: 100}
                due: *day
                origin: {type: string, description: "As decision-3, alert-5, assessment-7 or record-BARRIER"}
                barrier: {type: string, description: "The one that it improves. Left out, it is the origin's"}
                work_order: {type: string, description: The id of inspections whose being done closes it}
                by: &author {type: string, description: "Your name, needed only while no sign-in is set up"}
            example: {title: Overhaul the valve, owner: Maintenance lead, due: "2099-01-31", origin: record-relief}
      responses: &action
        "200": {description: The action, content: {application/json: {schema: {$ref: "#/components/schemas/Action"}}}}
        default: *error
  /api/v1/sites/{site}/actions/{number}/close:
    parameters: [{$ref: "#/components/parameters/site"}, {name: number, in: path, required: true, schema: {type: integer}}]
    post:
      operationId: closeAction
      summary: Close an action as done, or drop it. It needs the contributor role
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [note]
              additionalProperties: false
              properties: {note: {type: string, maxLength: 1000}, dropped: {type: boolean, default: false}, by: *author}
            example: {note: Overhauled and tested}
      responses: *action
  /api/v1/sites/{site}/plan:
    parameters: *site
    get:
      operationId: plan
      summary: What to fix with a budget, as `riskmon plan --json`. Give `budget`, `under` or both
      parameters:
        - *on
        - &budget {name: budget, in: query, description: In the site's currency, schema: {type: number, minimum: 0}, example: 5000}
        - &under {name: under, in: query, description: The limit to get under, schema: {enum: [alarm, action, intolerable]}}
        - &of {name: of, in: query, description: "The key of what to plan for in place of operating risk, such as a bow-tie's id", schema: {type: string}}
        - &with {name: with, in: query, description: Actions to force in, schema: *texts}
        - &without {name: without, in: query, description: Actions to force out, schema: *texts}
        - &meeting {name: meeting, in: query, description: Days to the next meeting, schema: {type: integer, default: 30}}
      responses:
        "200": {description: The plan, content: {application/json: {schema: {$ref: "#/components/schemas/Plan"}}}}
        default: *error
  /api/v1/sites/{site}/handover:
    parameters: *site
    get:
      operationId: handover
      summary: What is out and on what terms, what must not be touched, and the next 24 hours
      parameters: [*on]
      responses:
        "200":
          description: The handover
          content:
            application/json:
              schema:
                allOf: [{$ref: "#/components/schemas/Doubts"}]
                required: [outages, under_way, do_not_touch, planned, worst_ahead, restarts]
                properties:
                  {outages: &list {type: array}, under_way: *list, do_not_touch: *list, planned: *list, restarts: *list,
                   worst_ahead: {type: object}}
        default: *error
  /api/v1/sites/{site}/assessments:
    parameters: *site
    get:
      operationId: assessments
      summary: The operational risk assessments, the latest first
      responses:
        "200":
          description: The assessments, without their forms
          content:
            application/json:
              schema: {type: object, required: [assessments], properties: {assessments: {type: array, items: {$ref: "#/components/schemas/Assessment"}}}}
        default: *error
    post:
      operationId: requestPermission
      summary: Ask to carry on with something out, or with its test late. It needs the contributor role
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [target, reason, until]
              properties:
                sort: {enum: [outage, deferral], default: outage}
                target: {type: string, description: An id or a tag}
                measure: {type: string, description: One of the barrier's compensating measures}
                reason: {type: string}
                start: {type: string, description: "A local date or time. Left out, it is now"}
                until: {type: string, description: "A local time, or a date to last through"}
                by: &by {type: string, description: "Your name, while no sign-in is set up"}
            example: {target: relief, reason: Waiting for a spare, until: "2025-01-22"}
      responses: &assessment
        "200": {description: "The assessment, with its form as `sheet`", content: {application/json: {schema: {$ref: "#/components/schemas/Assessment"}}}}
        default: *error
  /api/v1/sites/{site}/assessments/{number}:
    parameters: &numbered [{$ref: "#/components/parameters/site"}, {name: number, in: path, required: true, schema: {type: integer}}]
    get:
      operationId: assessment
      summary: One assessment. Its form is as it now stands while it waits, and otherwise as it was kept
      responses: *assessment
  /api/v1/sites/{site}/assessments/{number}/approve:
    parameters: *numbered
    post:
      operationId: approve
      summary: Approve from this moment on. It needs a person other than the requester, with a grant for the status
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [status]
              properties: {status: {type: string, description: "That of its form. If that has changed, the answer is 409"}, by: *by}
            example: {status: action}
      responses: *assessment
  /api/v1/sites/{site}/assessments/{number}/close:
    parameters: *numbered
    post:
      operationId: closeAssessment
      summary: Refuse a request, or withdraw it or its approval from this moment on
      requestBody:
        required: true
        content:
          application/json:
            schema: {type: object, required: [reason], properties: {reason: {type: string}, by: *by}}
            example: {reason: The spare has come}
      responses: *assessment
  /api/v1/sites/{site}/report.html:
    parameters: *site
    get:
      operationId: meetingPack
      summary: The meeting pack, as one page
      parameters: &pack [*on, *budget, *under, *of, *with, *without, *meeting, {name: since, in: query, description: The last meeting, schema: *day}]
      responses: {"200": {description: The pack, content: {text/html: {}}}, default: *error}
  /api/v1/sites/{site}/report.xlsx:
    parameters: *site
    get:
      operationId: meetingWorkbook
      summary: The meeting pack, as a workbook
      parameters: *pack
      responses:
        "200": {description: The pack, content: {application/vnd.openxmlformats-officedocument.spreadsheetml.sheet: {}}}
        default: *error
  /api/v1/sites/{site}/{kind}:
    parameters: [{$ref: "#/components/parameters/site"}, {name: kind, in: path, required: true, schema: *kind, example: impairments}]
    post:
      operationId: push
      summary: "Add rows to a feed with `push: true`. It needs the contributor role, or the feed's own token"
      requestBody:
        required: true
        content:
          application/json: {schema: {type: array, items: {type: object}}, example: [{id: B7, target: relief, start: "2025-01-09 08:00"}]}
          application/x-ndjson: {}
          text/csv: {}
      responses:
        "200": {description: Stored. Check `rejected`, content: &pushed {application/json: {schema: {$ref: "#/components/schemas/Pushed"}}}}
        "422": {description: Every row was rejected, content: *pushed}
        default: *error
  /api/v1/audit-log:
    get:
      operationId: auditLog
      summary: Who changed what at the sites where the caller is an admin, the latest first
      parameters: [*limit, {name: before, in: query, description: The `id` of the last entry of the page before, schema: {type: integer}}]
      responses:
        "200": {description: The entries, content: {application/json: {schema: {$ref: "#/components/schemas/AuditLog"}}}}
        default: *error

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: From `riskmon token add`. None is needed until sign-in is set up}
    session: {type: apiKey, in: cookie, name: riskmon_session}
  parameters:
    site: {name: site, in: path, required: true, description: The site's `id`, schema: {type: string}}
    "on": {name: "on", in: query, description: "Left out, it is now", schema: *moment, example: "2025-01-10"}
  responses:
    Error:
      description: >-
        400, a wrong request. 401, no current token or session. 403, too low a role. 404, no such site, or no role at
        it. 503, the database has failed, or the site has not yet caught up after a restart
      content: {application/json: {schema: {type: object, required: [error], properties: {error: &text {type: string}}}}}
  schemas:
    Moment: {type: string, description: "The end of a local day, as 2025-06-30, or a local time, as 2025-06-30 22:00"}
    Kind: {enum: []}  # filled in from the declared kinds
    Status: {enum: [normal, alarm, action, intolerable]}
    Limits: {type: object, properties: {alarm: &number {type: number}, action: *number, intolerable: *number}}
    Assessment:
      type: object
      required: [id, state, sort, target, measure, reason, start, until, requester, approver, status, renewal]
      properties:
        state: {enum: [waiting, approved, expired, lapsed, refused, withdrawn]}
        renewal: {type: integer, description: How many approvals came before it for the same trouble}
    Doubts:
      type: object
      required: [stale, doubtful, warnings]
      properties:
        stale: {type: boolean, description: Some feed is stale}
        doubtful: {type: boolean, description: Risk may be higher than shown}
        warnings: *texts
    OfSite:
      allOf: &doubts [{$ref: "#/components/schemas/Doubts"}]
      required: [site, "on"]
      properties: {site: *text, "on": *day}
    Standing:
      allOf: &ofsite [{$ref: "#/components/schemas/OfSite"}]
      required: [operating_risk, peak, status, worst_status, study_only, baseline]
      properties:
        operating_risk: {type: number, description: "Severity times frequency, over all consequences"}
        peak: {type: number, description: The day's highest operating risk}
        status: &status {$ref: "#/components/schemas/Status"}
        worst_status:
          description: The highest status of operating risk, any bow-tie, any scenario, and risk to people
          allOf: [*status]
        study_only: {type: boolean, description: "No evidence has reached the site, so this is only its study"}
        baseline: {type: number, description: Operating risk of the model as written}
    Fleet:
      type: object
      required: [total, sites, regions, not_monitored]
      properties:
        total: &total {type: integer, description: "How many sites were chosen, of which `sites` may be one page"}
        regions:
          type: array
          items:
            type: object
            required: [name, sites, worst_status, statuses, highest_times_baseline, scenarios_with_target, scenarios_over_target, doubtful]
            properties:
              statuses: {type: object, description: How many sites have each as their worst status}
              doubtful: {type: integer, description: "How many sites are doubtful, or show the study only"}
        sites:
          type: array
          items:
            allOf: &standing [{$ref: "#/components/schemas/Standing"}]
            required: [name, region, updated_at, times_baseline, scenarios_with_target, scenarios_over_target, design_gaps]
            properties:
              design_gaps: {type: integer, description: The scenarios over target that are so even as designed}
              name: *text
              region: &words {type: [string, "null"]}
              updated_at: &instant {type: string, format: date-time}
        not_monitored: &unmonitored
          description: >-
            Sites with no model that can be used, which only a role at every site shows. After a restart, also those that
            the server has not caught up with in 10 s. Each of them has `stored`, its figures as of their `updated_at`
          type: array
          items: {type: object, required: [folder, errors], properties: {folder: *text, errors: *texts, stored: {type: object}}}
    Evaluation:
      allOf: *standing
      required: [residual, worst_management, limits, bowties, scenarios, barriers, management, feeds, deferred]
      properties:
        residual: *number
        worst_management: *number
        limits: &limits {$ref: "#/components/schemas/Limits"}
        deferred: &count {type: integer}
        questioned:
          description: The restatements that someone must confirm, or null
          type: [object, "null"]
          required: [reason, waiting, restated, confirmed, count, changes]
        bowties:
          type: object
          additionalProperties:
            type: object
            required: [frequency, peak, status, limits, threats, consequences]
            properties:
              frequency: *number
              peak: *number
              status: {oneOf: [*status, {type: "null"}]}
              limits: *limits
              threats: &numbers {type: object, additionalProperties: *number}
              consequences: *numbers
        scenarios:
          type: array
          items:
            type: object
            description: Each scenario that has a target. `threat` is null for a whole consequence
            required: [bowtie, consequence, threat, frequency, baseline, target, status, limits, design_gap]
            properties:
              {bowtie: *text, consequence: *text, threat: *words, frequency: *number, baseline: *number,
               target: *number, status: *status, limits: *limits, design_gap: {type: boolean}}
        barriers: {type: object, additionalProperties: {$ref: "#/components/schemas/Barrier"}}
        management:
          type: object
          additionalProperties: {type: object, required: [quality, boxes], properties: {quality: *numbers, boxes: *numbers}}
        feeds:
          type: array
          items:
            type: object
            required: [kind, accepted, rejected, unmapped, departed, deferred, failing, stale, held]
            properties:
              {kind: *kind, accepted: *count, rejected: *count, unmapped: *count, departed: *count, deferred: *count,
               failing: &flag {type: boolean}, stale: *flag, held: {type: [integer, "null"]}}
    Barrier:
      type: object
      required: [pfd, rbr, cbr, out, risk_as_designed, risk_if_failed]
      properties:
        {pfd: *number, rbr: *number, cbr: &maybe {type: [number, "null"]}, out: *flag, risk_as_designed: *number,
         risk_if_failed: *number}
    Ranking:
      allOf: *ofsite
      required: [barriers]
      properties:
        barriers:
          type: array
          items:
            allOf: [{$ref: "#/components/schemas/Barrier"}]
            required: [id, name, design_pfd, effectiveness, cost]
            properties: {id: *text, name: *text, design_pfd: *number, effectiveness: *maybe, cost: *maybe}
    Record:
      allOf: *ofsite
      required: [in_use, barriers]
      properties:
        in_use: {type: boolean, description: "False for a site in format 1, whose figure ignores its record"}
        barriers:
          type: object
          additionalProperties:
            type: object
            required: [failures, expected_failures, factor, demands, expected_demands, demand_factor]
            properties:
              {name: *text, source: *words, design_pfd: *number, failures: *count, expected_failures: *number,
               factor: *number, window_days: *count, tests_passed: *count, demands_met: *count,
               chance_study_wrong: *number, demand_chance_study_wrong: *number,
               verdict: *text, demands: *count, expected_demands: *number,
               demand_factor: *number, demand_window_days: *count, items_never_seen: *count,
               repeat_failures: {type: object, additionalProperties: *count}, test_every_days: *maybe,
               restoring_test_every_days: *maybe}
    PooledRecord:
      type: object
      required: [trials, failures, expected_failures, factor, chance_study_wrong, window_days, bad]
      properties:
        {trials: *count, failures: *count, expected_failures: *number, factor: *number, chance_study_wrong: *number,
         window_days: *count, bad: {type: boolean, description: The study is more likely wrong than right}}
    BarrierTypes:
      type: object
      required: [types, not_monitored]
      properties:
        not_monitored: *unmonitored
        types:
          type: array
          items:
            allOf: &pooled [{$ref: "#/components/schemas/PooledRecord"}]
            required: [type, only_when_pooled, finding, sites]
            properties:
              only_when_pooled: {type: boolean, description: "It is bad, though no one site's record is yet"}
              sites: {type: array, items: {allOf: *pooled, required: [site, barriers, doubtful]}}
    BarrierKpis:
      type: object
      required: [on_time, failed, demands, hours_out]
      properties:
        on_time: {type: [number, "null"], description: "`tests_on_time` over `tests_due`. Null if none was due"}
        failed: {type: [number, "null"], description: "`tests_failed` over `tests_done`. Null if none was done"}
        demands: {type: integer, description: Failed and spurious ones included}
        hours_out: *number
    SiteKpis:
      allOf: [&barrierkpis {$ref: "#/components/schemas/BarrierKpis"}]
      required: [incidents, incident_rates, work_hours, risk_used, hours_watched]
      properties:
        incidents: {type: object, description: By tier, additionalProperties: *count}
        incident_rates: {type: object, description: "By tier, per 200,000 work hours", additionalProperties: *maybe}
        risk_used: {type: [number, "null"], description: The mean over time of the multiple of the baseline}
        months: {type: array, items: {allOf: [&sitekpis {$ref: "#/components/schemas/SiteKpis"}], required: [from, to]}}
        gaps: {type: object, description: "By indicator, what is missing behind it", additionalProperties: *texts}
    Kpis:
      type: object
      required: [from, to, total, fleet, sites]
      properties:
        total: *total
        fleet: {allOf: [*sitekpis], required: [months, gaps]}
        sites:
          type: object
          additionalProperties:
            allOf: [*sitekpis, {$ref: "#/components/schemas/Doubts"}]
            required: [name, region, barriers, months, gaps]
            properties: {barriers: {type: object, additionalProperties: *barrierkpis}}
    Trend:
      allOf: *ofsite
      required: [baseline, limits, days]
      properties:
        baseline: *number
        limits: *limits
        days:
          type: array
          items:
            type: object
            description: The status is that of the peak
            required: [date, operating_risk, peak, status]
            properties:
              date: *day
              operating_risk: *number
              peak: *number
              status: *status
              reported:
                description: The day's last figure as it was reported, over the baseline of the time. Null if none was
                type: [number, "null"]
              reported_status: *words
              reported_peak: *maybe
              reported_peak_status: *words
    Evidence:
      allOf: *ofsite
      required: [total, rows]
      properties:
        total: *count
        rows:
          type: array
          items:
            type: object
            description: The feed's columns as text, and where the row was read
            required: [id, file, line]
            properties: {line: *count}
            additionalProperties: *text
    Alerts:
      type: object
      required: [site, open, history]
      properties:
        site: *text
        open:
          type: array
          items:
            type: object
            required: [id, topic, level, title, since, state]
            properties: {id: *count, topic: *text, level: *text, title: *text, since: *instant, state: *text}
        history:
          type: array
          items:
            type: object
            required: [at, what, subject, text, deliveries]
            properties: {at: *instant, what: *text, subject: *text, text: *text, deliveries: &objects {type: array, items: {type: object}}}
    Why:
      allOf: *doubts
      required: [before, after, causes]
      properties:
        before: *number
        after: *number
        causes:
          type: array
          items:
            type: object
            required: [target, cause, change, text, rows]
            properties: {target: *text, cause: *text, change: *number, text: *text, rows: *objects}
    WhatIf:
      allOf: [{$ref: "#/components/schemas/Evaluation"}]
      required: [before, hours, extra_risk, allowed_outage_hours, do_not_touch, unprotected_threats]
      properties:
        {before: *number, hours: *number, extra_risk: *number, allowed_outage_hours: *maybe, do_not_touch: *objects,
         unprotected_threats: {type: array}, defer_until: {description: The last day to which work can be deferred}}
    Course:
      type: object
      required: [dates, operating_risk, peak, low, high, reaches, causes]
      properties:
        dates: {type: array, items: *day}
        operating_risk: &series {type: array, items: *number}
        peak: *series
        low: *series
        high: *series
        reaches: {type: object, additionalProperties: {type: [string, "null"], format: date}}
        causes: {type: object, description: "For each limit that is reached, the causes of `why`", additionalProperties: *objects}
    Forecast:
      allOf: *doubts
      required: [nothing_done, as_planned, clashes, corrosion_monitors, tests_due, failures_leaving]
      properties:
        {nothing_done: &course {$ref: "#/components/schemas/Course"}, as_planned: *course, clashes: *objects,
         corrosion_monitors: *objects, tests_due: *objects, failures_leaving: *objects}
    Worst:
      type: object
      description: "`peak` is of operating risk. `status` is the worst of any criterion, which is at its worst `at`"
      required: [peak, status, criterion, at]
      properties: {peak: *number, status: *status, criterion: *text, at: *instant}
    Bar:
      type: object
      required: [key, id, sort, name, reason, start, end, stops_until, permissions, movable]
      properties:
        {key: *text, id: *words, sort: {enum: [outage, failure, activity, routine activity, stop, deferral]}, name: *text,
         reason: *words, start: *instant, end: *words, stops_until: *words, movable: *flag,
         permissions: {type: array, items: {type: object, required: [measure, approver, start, expires, assessment]}}}
    Placing:
      type: object
      required: [bar, during, worst, extra_risk, clashes, clashes_if_overrun, steps]
      properties:
        bar: &bar {$ref: "#/components/schemas/Bar"}
        during: &worst {$ref: "#/components/schemas/Worst"}
        worst: *worst
        extra_risk: {type: number, description: "Operating risk times years, against the bar not being there"}
        clashes: &clashes {type: array, items: {allOf: [*worst], required: [first, second, names, start, end]}}
        clashes_if_overrun: *clashes
        steps: &steps
          type: array
          description: Each holds until the next. The status is the worst of any criterion
          items: {type: object, required: [at, operating_risk, status]}
    Schedule:
      allOf: *ofsite
      required: [course, until, baseline, worst, bars, clashes, clashes_if_overrun, steps, move]
      properties:
        {course: *text, until: *instant, baseline: *number, worst: *worst, bars: {type: array, items: *bar},
         clashes: *clashes, clashes_if_overrun: *clashes, steps: *steps,
         move: {type: [object, "null"], required: [before, after, notes],
                properties: {before: &placing {$ref: "#/components/schemas/Placing"}, after: *placing, notes: *texts}}}
    Action:
      type: object
      required: [id, state, title, owner, due, origin, barrier, work_order, raised_by, raised_at, closed_by, closed_at, note]
      properties:
        {id: *count, state: {enum: [open, overdue, done, dropped]}, title: *text, owner: *text, due: *day, origin: *words,
         barrier: *words, work_order: *words, raised_by: *text, raised_at: *instant, closed_by: *words,
         closed_at: {type: [string, "null"], format: date-time}, note: *words, warnings: *texts}
    Actions:
      type: object
      required: [site, actions]
      properties: {site: *text, actions: {type: array, items: {$ref: "#/components/schemas/Action"}}}
    Plan:
      allOf: *ofsite
      required: [before, after, status, cost, proven_best, actions, curve, work_orders]
      properties:
        before: *number
        after: *number
        status: *status
        cost: *number
        proven_best: *flag
        actions: {type: array, items: {type: object, required: [id, name, cost], properties: {id: *text, name: *text, cost: *number}}}
        curve: *objects
        work_orders: *objects
        without_cost: {type: array, description: Actions that no plan can include until they have a cost}
    Studies:
      allOf: *ofsite
      required: [tram, sqp, pipework, causes, corrosion, irma]
      properties: {tram: &study {type: object}, sqp: *study, pipework: *study, causes: *study, corrosion: *study, irma: *study}
    RiskToPeople:
      type: object
      required: [individual_risk, loss_of_life, contours, fn_curve, criteria]
      properties:
        individual_risk: *numbers
        loss_of_life: {type: [number, "null"], description: Null where the site names no people}
        contours:
          type: array
          items: {type: object, description: In square metres and metres, properties: {level: *number, area: *number, reach: *number}}
        fn_curve: {type: array, items: {type: object, properties: {deaths: *number, frequency: *number}}}
        criteria: {type: object}
    Consequences:
      allOf: *ofsite
      required: [today, baseline, best, worst, indicators, outcomes, without_releases]
      properties:
        {today: &case {$ref: "#/components/schemas/RiskToPeople"}, baseline: *case, best: *case, worst: *case,
         indicators: {type: object}, outcomes: *objects, without_releases: {type: array}}
    Pushed:
      type: object
      required: [accepted, rejected, unmapped, rejections, unmapped_tags, warnings]
      properties:
        {accepted: *count, rejected: *count, unmapped: *count, rejections: *objects,
         unmapped_tags: {type: object, additionalProperties: *count}, warnings: *texts}
    AuditLog:
      type: object
      required: [entries]
      properties:
        entries:
          type: array
          items:
            type: object
            required: [id, at, site, who, action, detail]
            properties:
              {id: *count, at: *instant, site: {type: string, description: "`*` where it concerns no one site"},
               who: *text, action: *text, detail: *text}
