"""One site's standing verdict on what its sources have restated, which is judged again only when it could differ."""

from dataclasses import replace

from riskmon.monitor.ingest.sources import FeedState
from riskmon.monitor.risk.model import Model
from riskmon.monitor.service.pulling import Writing
from riskmon.monitor.store.database import Store
from riskmon.monitor.store.judging import Case, Verdict, is_news, read_case, save_verdict
from riskmon.monitor.store.models import Version
from riskmon.monitor.store.restatements import standing
from riskmon.monitor.store.stamps import stamp


class Guard:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._case: Case | None = None
        self.verdict: Verdict | None = None

    def has_judged(self, model: Model | None) -> bool:
        return self._case is not None and self._case.latest.model is model

    @property
    def stored_feeds(self) -> dict[int, FeedState]:
        return self._case.states if self._case else {}

    @property
    def feeds(self) -> list[FeedState]:
        """The rows that are in use, with how each feed's latest pull went."""
        assert self._case and self.verdict
        states = self._case.states
        return [replace(states[e.id], reading=e.reading, departed=e.departed) for e in self.verdict.basis.feeds]

    def judge(
        self, model: Model, version: Version, now: float, writing: Writing | None, *, current: bool
    ) -> tuple[int, Verdict]:
        """The store's stamp, and the verdict. With `writing`, it is stored.

        It is the same object as before if the last results are still `current` and nothing has changed.
        """
        seen, case = self._read(model, version, now, self._case)
        if self.verdict and current and self._is_same(case) and not (writing and case.unmarked):
            self._case = case
            return seen, self.verdict
        verdict = case.verdict()
        while writing and (case.unmarked or is_news(case, verdict)):
            with writing() as connection:
                saved = save_verdict(connection, case, verdict)
                stored = standing(connection, model.site.id)  # with the ids that the store has given
            if saved:
                case = replace(case, stored=stored)
                verdict = case.as_stored() if verdict.question else replace(verdict, restatements=stored)
                break
            seen, case = self._read(model, version, now, case)
            verdict = case.verdict()
        # Neither keeps the evidence that it was judged on, which the results hold too.
        self._case = replace(case, latest=replace(case.latest), intakes=())
        self.verdict = replace(verdict, basis=replace(verdict.basis, like=None))
        return seen, self.verdict

    def _read(self, model: Model, version: Version, now: float, known: Case | None) -> tuple[int, Case]:
        with self._store.reading() as connection:
            case = read_case(connection, model, version, now, known.states if known else {})
            return stamp(connection, model.site.id), case

    def _is_same(self, case: Case) -> bool:
        def marks(each: Case) -> object:
            revisions = [(s.id, s.revision) for s in each.states.values()]
            return revisions, [r.id for r in each.stored], each.clock, each.latest.approvals

        return self._case is not None and self.has_judged(case.latest.model) and marks(case) == marks(self._case)
