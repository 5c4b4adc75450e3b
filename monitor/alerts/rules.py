"""When an alert speaks, and to whom. These are pure functions, and time is an argument."""

from dataclasses import dataclass, replace

from riskmon.monitor.site.alerts import ROLES, Alerts
from riskmon.monitor.site.units import SECONDS_A_DAY
from riskmon.monitor.site.vocabulary import LEVELS

LONGEST_SHELF_DAYS = 90  # our own judgement

rank = LEVELS.index


@dataclass(frozen=True)
class Alert:
    """One spell of one trouble, from its rise to its recovery."""

    key: str  # what it is about. A site has at most one open alert with each key
    topic: str  # risk, peak, forecast, outage or data
    level: str  # outage and data have only one: alarm
    title: str
    since: float
    id: int = 0
    raised_at: float = 0  # when its level was first announced
    reminded_at: float = 0
    clear_since: float | None = None
    closed_at: float | None = None
    acknowledged_by: str = ""
    shelved_until: float | None = None
    shelved_level: str = "normal"
    told: tuple[str, ...] = ()

    @property
    def route(self) -> str:
        return self.level if self.topic in ("risk", "peak") else self.topic

    @property
    def is_one_of_many(self) -> bool:
        """Whether it is of a sort that one cause raises many of, which then share a message and its acknowledgement."""
        return self.key.startswith(("risk/scenario/", "forecast"))

    def shelved(self, now: float) -> bool:
        """Whether the alert is shelved now. A shelf never hides a level above the one that was shelved."""
        return now < (self.shelved_until or 0) and rank(self.level) <= rank(self.shelved_level)


@dataclass(frozen=True)
class Step:
    """An alert as it now stands, what has happened to it if anything, and who is to be told."""

    alert: Alert
    what: str = ""
    to: tuple[str, ...] = ()


def held_level(before: str, reached: str, near: str) -> str:
    """Hysteresis: a level rises with the limit that is `reached`, but falls only to that which it has been `near`."""
    return max(reached, min(before, near, key=rank), key=rank)


def advance(old: Alert | None, found: Alert | None, settings: Alerts, now: float, *, escalates: bool = True) -> Step:
    """The next step of one alert: how it now stands, and who is to be told.

    `old` is the open alert with a key, else the last one if it is still shelved or untold. `found` is how things are.
    """
    old = old and _not_ahead(old, now)
    if found is None:
        assert old
        return _clear(old, settings, now)
    if old is None or old.closed_at is not None:
        new = replace(found, shelved_until=old.shelved_until, shelved_level=old.shelved_level) if old else found
        return _rise(new, settings, now)
    alert = replace(old, level=found.level, title=found.title, clear_since=None)
    if found.topic == "risk":  # late evidence, or the rest of the trend, can show that it began earlier
        alert = replace(alert, since=min(old.since, found.since))
    if rank(found.level) > rank(old.level):
        return _rise(replace(alert, since=found.since), settings, now)
    if rank(found.level) < rank(old.level):
        alert = replace(alert, raised_at=now, reminded_at=now)  # another role may now act
        alert = _shelved_at_most(alert, found.level)
        return _tell(alert, "eased", [*old.told, *_routed(alert, settings)], now)
    return _remind(alert, settings, now, escalates)


def _not_ahead(alert: Alert, now: float) -> Alert:
    """The alert without the times of a clock that ran ahead and has been put back, which would keep it silent."""
    too_long = (alert.shelved_until or 0) > now + (LONGEST_SHELF_DAYS + 1) * SECONDS_A_DAY
    return replace(
        alert,
        since=min(alert.since, now),
        raised_at=min(alert.raised_at, now),
        reminded_at=min(alert.reminded_at, now),
        clear_since=alert.clear_since and min(alert.clear_since, now),
        shelved_until=now if too_long else alert.shelved_until,
    )


def _rise(alert: Alert, settings: Alerts, now: float) -> Step:
    # Whoever the site file leaves out just now has not been told of this, and so will be on coming back.
    told = tuple(each for each in alert.told if each in settings.everyone)
    alert = replace(alert, raised_at=now, reminded_at=now, acknowledged_by="", told=told)
    if not alert.shelved(now):  # the shelf has ended, or this level is above it
        alert = replace(alert, shelved_until=None, shelved_level="normal")
    return _tell(alert, "raised", _routed(alert, settings), now)


def _clear(alert: Alert, settings: Alerts, now: float) -> Step:
    if alert.closed_at is not None:
        untold = [] if alert.told or alert.shelved_until else _routed(alert, settings)
        return _tell(alert, "raised", untold, now) if untold else Step(alert)
    since = alert.clear_since or now
    if alert.topic == "data" and now - since < settings.settle * SECONDS_A_DAY:  # a feed can flap, as a value can
        return Step(replace(alert, clear_since=since))
    return Step(replace(_shelved_at_most(alert, "alarm"), closed_at=now), "recovered", alert.told)


def _shelved_at_most(alert: Alert, level: str) -> Alert:
    """The alert with its shelf lowered to `level`, so that the shelf cannot hide a new rise to a grave level."""
    return replace(alert, shelved_level=min(alert.shelved_level, level, key=rank))


def _remind(alert: Alert, settings: Alerts, now: float, escalates: bool) -> Step:
    if alert.shelved(now):
        return Step(alert)
    routed = _routed(alert, settings)
    if alert.shelved_until is not None and alert.shelved_until <= now:
        return replace(_rise(alert, settings, now), what="unshelved")
    if alert.acknowledged_by:
        return Step(alert)
    if newcomers := [each for each in routed if each not in alert.told]:
        return _tell(alert, "raised", newcomers, now) if alert.told else _rise(alert, settings, now)
    roles = settings.roles(alert.route)
    escalates_at = alert.raised_at + settings.escalate * SECONDS_A_DAY
    wait = settings.repeat * SECONDS_A_DAY
    if now >= escalates_at:
        # From here each wait is as long as all before it, so a neglected alert neither floods nor falls silent.
        wait = max(wait, alert.reminded_at - alert.raised_at)
    if now < escalates_at or not escalates:
        what, to = "repeated", settings.reach(*roles[:1]) or routed
        due = now >= alert.reminded_at + wait
    else:
        above = ROLES[ROLES.index(roles[0]) + 1 :] if roles else ROLES
        if alert.topic == "data":  # it reaches the executive only if its route says so
            above = tuple(role for role in above if role != "executive")
        what, to = "escalated", [*routed, *settings.reach(*[role for role in above if settings.reach(role)][:1])]
        due = alert.reminded_at < escalates_at or now >= alert.reminded_at + wait
    return _tell(replace(alert, reminded_at=now), what, to, now) if due else Step(alert)


def _routed(alert: Alert, settings: Alerts) -> list[str]:
    return settings.reach(*settings.roles(alert.route))


def _tell(alert: Alert, what: str, to: list[str], now: float) -> Step:
    if alert.shelved(now):
        return Step(alert, what)
    return Step(replace(alert, told=tuple(dict.fromkeys([*alert.told, *to]))), what, tuple(dict.fromkeys(to)))
