"""A site from the store, with whatever its sources have restated since it was last judged.

Reading never writes, so a follower, a command and a preview all reach the verdict that the leader stores.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sqlalchemy as sa

from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import InputError
from riskmon.monitor.evidence.calendar import Calendar
from riskmon.monitor.guard.basis import Basis, earlier_files
from riskmon.monitor.guard.judge import in_use, is_approved_deferral, judge
from riskmon.monitor.guard.keys import restated_keys
from riskmon.monitor.guard.rows import Intake, restated_columns, restated_rows
from riskmon.monitor.guard.site_data import site_data
from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.results.question import Question, Restatement
from riskmon.monitor.risk.model import Model
from riskmon.monitor.risk.spells import Spell
from riskmon.monitor.site.feeds import Feed
from riskmon.monitor.store import restatements
from riskmon.monitor.store.assessments import approvals
from riskmon.monitor.store.models import Version, version_numbered
from riskmon.monitor.store.pulls import vouched_versions
from riskmon.monitor.store.reported import announced
from riskmon.monitor.store.stamps import touch
from riskmon.monitor.store.states import feed_state, state_after
from riskmon.monitor.store.tables import feeds, latest, sites

_CLOCK_SLACK_SECONDS = 300

_SITE = (
    sa.select(sites.c.judged_model, sites.c.rejudge, latest.c.checked_at)
    .join(latest, isouter=True)
    .where(sites.c.id == sa.bindparam("site"))
)
_FEEDS = sa.select(feeds.c.id, feeds.c.judged_in).where(feeds.c.site_id == sa.bindparam("site"))


@dataclass(frozen=True)
class Verdict:
    basis: Basis  # what the figure rests on
    question: Question | None
    restatements: Sequence[Restatement]  # all that stand


@dataclass(frozen=True)
class Case:
    """All that a verdict needs from the store."""

    version: Version
    latest: Basis
    stored: Sequence[Restatement]
    intakes: Sequence[Intake] = ()
    judged: Version | None = None  # the last model that was judged, if that is not the latest
    afresh: bool = False
    clock: float = 0  # the latest instant that the site has reached, if the clock is now before it
    announced: Sequence[Spell] = ()
    unmarked: bool = False  # whether there is anything, ordinary or not, that has not been marked as judged

    @property
    def states(self) -> dict[int, FeedState]:
        return {state.id: state for state in self.latest.feeds} | dict(self.latest.dropped)

    def as_stored(self) -> Verdict:
        return Verdict(*in_use(self.latest, self.stored), self.stored)

    def verdict(self) -> Verdict:
        found = [*self._fitting(self._of_model()), *self._of_feeds(), *self._of_clock()]
        changed = {each.id for each in found} != {each.id for each in self.stored}
        standing = judge(self.latest, found, self.announced, afresh=self.afresh or changed)
        return Verdict(*in_use(self.latest, standing), standing)

    def _of_model(self) -> list[Restatement]:
        old = [each for each in self.stored if each.of_model]
        if self.judged is None:
            return old
        now, keys = self.latest.moment, [each for each in old if each.sort == "key"]
        found = restated_keys(earlier_files(self.judged.files, keys), self.latest, now)
        found += [each for each in old if each.sort == "feed" and each.feed_id in self.latest.dropped]
        for id_, entry in zip(self.judged.feed_ids, site_data(self.judged.files)["feeds"], strict=True):
            if state := self.latest.dropped.get(id_):
                what, rows = f"The feed {state.feed.label}", wording.count(len(state.reading.rows), "row")
                found.append(Restatement("feed", state.feed.label, entry, None, id_, what, rows, "gone", at=now))
        return [old[old.index(each)] if each in old else each for each in found]

    def _fitting(self, found: list[Restatement]) -> list[Restatement]:
        """Those that can be undone. An earlier feed may not be able to stand beside the one that took its place."""
        for chosen in filter(None, (found, [each for each in found if each.sort == "key"])):
            with suppress(InputError):
                self.latest.undone(chosen)
                return chosen
        return []

    def _of_feeds(self) -> list[Restatement]:
        states, site, now = self.states, self.latest.model.site, self.latest.moment
        taken = {each.after.id for each in self.intakes}
        own = [each for each in self.stored if each.sort in ("row", "column") and each.feed_id in states]
        found = [each for each in own if each.feed_id not in taken]
        for intake in self.intakes:
            rows, columns = ([e for e in own if (e.feed_id, e.sort) == (intake.after.id, s)] for s in ("row", "column"))
            found += restated_rows(site, intake, rows, now) + restated_columns(intake, columns, now)
        return [each for each in found if not is_approved_deferral(each, self.latest)]

    def _of_clock(self) -> list[Restatement]:
        now, calendar = self.latest.moment, Calendar(self.latest.model.site.timezone)
        old = [each for each in self.stored if each.sort == "clock" and each.earlier > now]
        if not self.clock or any(each.earlier >= self.clock for each in old):
            return old
        before, after = (wording.instant(calendar.local(each)) for each in (self.clock, now))
        return [Restatement("clock", "", self.clock, now, 0, "The server's clock", before, after, at=now)]


def read_case(
    connection: sa.Connection, model: Model, version: Version, now: float, known: Mapping[int, FeedState]
) -> Case:
    """`known` states lend their rows, where those have not changed."""
    site_id = model.site.id
    stored, site = restatements.standing(connection, site_id), connection.execute(_SITE, {"site": site_id}).one()
    judged = version_numbered(connection, site.judged_model) if site.judged_model not in (None, version.id) else None
    listed = dict(zip(version.feed_ids, model.site.feeds, strict=True))
    gone = _dropped(version, judged, stored)
    states = {id_: feed_state(connection, id_, feed, known.get(id_)) for id_, feed in (listed | gone).items()}
    marks = dict(connection.execute(_FEEDS, {"site": site_id}).all())
    unjudged = [state for id_, state in states.items() if state.revision != marks[id_]]
    intakes = [
        Intake(
            state_after(connection, state, marks[state.id], known.get(state.id)),
            state,
            vouched_versions(connection, state, marks[state.id]),
        )
        for state in unjudged
        if marks[state.id]
    ]
    clock = site.checked_at if (site.checked_at or 0) > now + _CLOCK_SLACK_SECONDS else 0
    basis = Basis(
        model, [states[id_] for id_ in listed], now, {id_: states[id_] for id_ in gone}, approvals(connection, site_id)
    )
    case = Case(version, basis, stored, intakes, judged, bool(site.rejudge), clock)
    if intakes or judged or site.rejudge or clock:
        since = min((each.at for each in stored if each.reason), default=None)
        case = replace(case, announced=announced(connection, site_id, since))
    return replace(case, unmarked=bool(unjudged or site.rejudge or site.judged_model != version.id))


def recall_case(connection: sa.Connection, model: Model, version: Version, before: float) -> Case:
    """The case as it had been judged just before an instant."""
    stored = restatements.standing(connection, model.site.id, before)
    listed, gone = dict(zip(version.feed_ids, model.site.feeds, strict=True)), _dropped(version, None, stored)
    states = {id_: feed_state(connection, id_, feed, before=before) for id_, feed in (listed | gone).items()}
    dropped, approved = {i: states[i] for i in gone}, approvals(connection, model.site.id, before)
    return Case(version, Basis(model, [states[i] for i in listed], before - 0.5, dropped, approved), stored)


def save_verdict(connection: sa.Connection, case: Case, verdict: Verdict) -> bool:
    """Store a verdict, and mark what it covers as judged. Says False, and stores nothing, if the case has moved."""
    site_id = case.latest.model.site.id
    if [each.id for each in restatements.standing(connection, site_id)] != [each.id for each in case.stored]:
        return False
    if is_news(case, verdict):
        restatements.replace_standing(connection, site_id, case.stored, verdict.restatements, case.latest.moment)
        touch(connection, site_id)
    connection.execute(sa.update(sites).where(sites.c.id == site_id).values(judged_model=case.version.id, rejudge=0))
    for id_, state in case.states.items():
        later = (feeds.c.id == id_, feeds.c.judged_in < state.revision)
        connection.execute(sa.update(feeds).where(*later).values(judged_in=state.revision))
    return True


def is_news(case: Case, verdict: Verdict) -> bool:
    return {(e.id, e.reason) for e in case.stored} != {(e.id, e.reason) for e in verdict.restatements}


def _dropped(version: Version, judged: Version | None, stored: Sequence[Restatement]) -> dict[int, Feed]:
    """The feeds that the latest site file no longer lists, though nobody has confirmed that."""
    entries = {each.feed_id: each.earlier for each in stored if each.sort == "feed"}
    if judged:
        entries |= dict(zip(judged.feed_ids, site_data(judged.files)["feeds"], strict=True))
    return {id_: Feed.model_validate(entry) for id_, entry in entries.items() if id_ not in version.feed_ids}
