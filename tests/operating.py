"""A format 2 plant behind a server, with someone who asks and someone who approves up to alarm.

`relief` has the measure `watch`. With it out, risk is 10 times the baseline (action), and 2.5 (alarm) under that.
"""

from riskmon.monitor.access.approval import grant_approval, people_at
from riskmon.monitor.alerts import ledger
from riskmon.monitor.service.fleet import Fleet
from riskmon.monitor.store.audit import LoggedWrite
from tests.company import Company
from tests.plant import Plant, instant
from tests.receivers import HOOK

API = "/api/v1/sites/plant/assessments"


class Week(Company):
    def __init__(self, store, folder):
        self.store, self.now, self.plant = store, instant("2025-03-03 09:00"), Plant(folder / "plant")
        for id_ in ("relief", "permit"):
            self.plant.site["barriers"][id_]["measures"] = {"watch": {"name": "Operator posted", "rrf": 4}}
        roles = ("site", "corporate", "executive")
        alerts = {"channels": dict.fromkeys(roles, HOOK), "recipients": {role: [role] for role in roles}}
        self.plant.learn(alerts=alerts | {"forecast_days": 7}, activities={"turnaround": {"stops": "spill"}})
        self.plant.export("audits", "A1,2025-02-01,100,permit")
        self.fleet = Fleet(store, [self.plant.folder])
        self.monitors, self._read = self.fleet.monitors, 0
        self.at()
        self.serve()
        self.asker, self.manager = self.user("Shift lead", plant="contributor"), self.user("Manager", plant="viewer")
        with store.writing() as connection:
            [id_] = (each.id for each, _ in people_at(connection, "plant") if each.name == "Manager")
            grant_approval(LoggedWrite(connection, "Set-up", self.now), "plant", id_, "alarm")

    def sign_in_again(self):
        self.asker, self.manager = (self.signed_in(each.account) for each in (self.asker, self.manager))

    def at(self, when=None):
        """Risk after a cycle at that time, or a minute on."""
        self.now = instant(f"2025-{when}") if when else self.now + 60
        self.monitors[0].cycle(self.clock)
        assert self.monitors[0].failure == ""
        return self.monitors[0].snapshot.results.risk

    def ask(self, **keys):
        asked = {"target": "relief", "measure": "watch", "reason": "No spare", "until": "2025-03-07 18:00"}
        return self.asker.post(API, json=asked | keys).json

    def approve(self, asked, client=None):
        return (client or self.manager).post(f"{API}/{asked['id']}/approve", json={"status": asked["sheet"]["status"]})

    def news(self):
        """The messages since this was last asked, the oldest first."""
        with self.store.reading() as connection:
            events = ledger.history(connection, "plant")[::-1]
        found, self._read = events[self._read :], len(events)
        return found
