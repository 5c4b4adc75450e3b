"""Random site files in format 2."""

from datetime import timedelta

from tests.reference.evidence import threats_of
from tests.reference.model import LEVELS, Model
from tests.reference.row_maker import DAYS_AFTER
from tests.reference.row_maker_2 import COLUMNS_2
from tests.reference.site_maker import SiteMaker

# Barriers draw on the same few, so that an event or a tag can find one measure on several of them.
MEASURES = {"watch": "Operator at the gauge", "patrol": "Hourly patrol", "standby": "Portable standby unit"}


class SiteMaker2(SiteMaker):
    """Draws a site file with the keys of format 2, and with more tags and procedures for them to act on."""

    # Not round: a failed barrier with an rrf of 2 or 10 would put a scenario exactly on a limit.
    rrfs = (1.7, 3.5, 11, 30, 110, 1300)

    def site(self, name: str, common_cause: bool) -> dict:
        site = super().site(name, common_cause or self.chance(0.5))
        site["format"] = 2
        if self.groups and self.chance(0.7):
            site["management"]["credit"] = self.chance(0.6)
        for barrier in site["barriers"].values():
            if self.chance(0.8 if "population" in barrier or "gate" in barrier else 0.3):
                barrier["test_every"] = self.rng.choice(["30 d", "10 w", "3 mo", "6 mo", "1 y"])
            if self.chance(0.9):
                barrier["measures"] = {key: self._measure(key) for key in self.some(list(MEASURES), 2, 3)}
        for thing in [*site["barriers"].values(), *site["events"].values()]:
            thing |= self._retired(thing) | self._renewed(site, thing)
        self._add_targets(site)
        self._mix_limits(site)
        site["activities"] = {f"activity-{n}": self._activity(site, n) for n in range(self.rng.randint(2, 3))}
        site["activities"] |= {f"stop-{n}": self._stop(site) for n in range(self.rng.randint(1, 2))}
        site["feeds"] = [{"kind": kind, "path": f"{kind}.csv"} for kind in COLUMNS_2]
        return site

    def _rrf_barrier(self, n: int) -> dict:
        barrier = super()._rrf_barrier(n)
        return barrier | {"tags": ["PSV0-*"], "population": self.rng.choice([3, 5, 8])} if n == 0 else barrier

    def _event(self, n: int) -> dict:
        if n == 0 and self.chance(0.5):
            return {"model": "human", "error": self.between(5e-3, 0.2)} | self._group()
        event = super()._event(n)
        return {"tags": [f"LT{n}-*"]} | event if event.get("model") == "tested" and self.chance(0.4) else event

    def _add_gates(self, site: dict) -> None:
        super()._add_gates(site)
        for name, barrier in site["barriers"].items():
            if "gate" in barrier and self.chance(0.3):
                barrier.setdefault("tags", [f"{name.upper()}-LOOP-*"])

    def _retired(self, thing: dict) -> dict:
        if "tags" not in thing or "test_every" not in thing or not self.chance(0.5):
            return {}
        return {"retired": self.some([pattern.replace("*", n) for pattern in thing["tags"] for n in "12"], 1, 2)}

    def _renewed(self, site: dict, thing: dict) -> dict:
        if not self.chance(0.4 if "test_every" in thing else 0.15):
            return {}
        return {"renewed": site["start"] + timedelta(days=self.rng.randint(-150, DAYS_AFTER))}

    def _add_targets(self, site: dict) -> None:
        """Targets lie on either side of the baseline, so that either can set a limit."""
        model = Model(site)
        baseline = model.bowties(model.baseline_table, model.baseline_frequencies)
        for name, bowtie in site["bowties"].items():
            for key, consequence in bowtie["consequences"].items():
                if self.chance(0.7):
                    consequence["target"] = f"{baseline[name]['consequences'][key] * self.between(0.02, 10):.3g} /y"
                    if self.chance(0.7):
                        consequence["target_per"] = self.rng.choice(["threat", "threat", "consequence"])

    def _measure(self, key: str) -> dict:
        named = {"name": MEASURES[key]} if self.chance(0.8) else {}
        return named | {"rrf": self.rng.choice([1.3, 2.3, 4.3, 7.7, 10])}

    def _mix_limits(self, site: dict) -> None:
        """Multiples beside absolute limits, which a routine activity does not move and so can overtake."""
        model = Model(site)
        baseline = model.baseline_table, model.baseline_frequencies
        if self.chance(0.5):
            site["limits"] = self._limits(model.risk(*baseline), "")
        for name, bowtie in site["bowties"].items():
            if self.chance(0.7):
                bowtie["limits"] = self._limits(model.loss_frequency(name, *baseline), " /y")

    def _limits(self, baseline: float, unit: str) -> dict:
        """Some are far apart, so that a site in poor order is not always past the last of them."""
        limits = {}
        for level, times in zip(LEVELS, self.rng.choice([(1.73, 6.1, 23.3), (3.1, 41, 570)]), strict=True):
            absolute = f"{times * baseline:.4g}"
            limits[level] = f"{times}x" if self.chance(0.65) else absolute + unit if unit else float(absolute)
        return limits

    def _activity(self, site: dict, n: int) -> dict:
        """The first is routine and the second is not."""
        routine = {"routine": n == 0 or self.chance(0.6)} if n != 1 else {}
        return self._raises(site) | routine

    def _raises(self, site: dict) -> dict:
        threats = [threat for _, threat in threats_of(site)]
        raised = self.some(threats, 0, 2)
        raised += self.some(list(site["events"]), 0 if raised else 1, 2)
        return {"raises": {name: self.rng.choice([1.3, 3.7, 7.9, 23]) for name in raised}}

    def _stop(self, site: dict) -> dict:
        """Of a bow-tie or of threats. Draining one unit can also raise the risk in another."""
        threats = ["/".join(key) if self.chance(0.3) else key[1] for key in threats_of(site)]
        stops = self.some(list(site["bowties"]), 1, 1) if self.chance(0.4) else self.some(threats, 1, 2)
        return {"stops": stops} | (self._raises(site) if self.chance(0.25) else {})
