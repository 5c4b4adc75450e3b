"""Common-cause groups by the beta-factor model (Fleming 1975), following the condition of their members."""

import numpy as np

from riskmon.monitor.common.arrays import Array, Ints
from riskmon.monitor.site.schema import Site
from riskmon.monitor.site.structure import Structure


class CommonCause:
    """A site's common-cause groups, and the rows of a scenario that describe their members.

    Each member has three more rows, after the circuit's own: its probability if nothing were out, the part of its
    probability that comes of items that are out, and whether it is found failed.
    """

    def __init__(self, site: Site, structure: Structure, first_row: int) -> None:
        groups = site.common_cause.values()
        self.members = structure.members
        self.position = {part: position for position, part in enumerate(self.members.tolist())}
        self.intact, self.share_out, self.failed = first_row + np.arange(3 * len(self.members)).reshape(
            3, len(self.members)
        )
        self._first_row = first_row
        self._sizes = np.array([len(group.members) for group in groups], np.int64)
        self._beta = np.array([group.beta for group in groups], float)[:, None]
        self._group_rows = len(structure.parts) + np.arange(len(groups))

    def rows_of(self, parts: Ints) -> Ints:
        """Every row of a scenario that describes these parts."""
        if not self.position:
            return parts
        own = [self.position[part] for part in parts.tolist() if part in self.position]
        return np.concatenate([parts, self.intact[own], self.share_out[own], self.failed[own]])

    def split(self, scenarios: Array) -> Array:
        """The circuit's inputs: each member's probability p is split between its own event and its group's.

            own = p − β (p − s)
            group = β (Π q)^(1/n), or β while a member is found failed

        s is the part of p that comes of items that are out, and q the probability of each of the n members if nothing
        were. For like members in service, these are Fleming's (1975) (1 − β) p and β p. The geometric mean, and the
        rules for members that are out or failed, are the project's own judgement.
        """
        if not self.position:
            return scenarios
        inputs = scenarios[: self._first_row].copy()
        whole = scenarios[self.members]
        inputs[self.members] = whole - np.repeat(self._beta, self._sizes, axis=0) * (whole - scenarios[self.share_out])
        starts = np.cumsum(self._sizes) - self._sizes
        roots = scenarios[self.intact] ** (1 / np.repeat(self._sizes, self._sizes))[:, None]
        geometric_mean = np.multiply.reduceat(roots, starts)
        suspect = np.maximum.reduceat(scenarios[self.failed], starts)
        inputs[self._group_rows] = self._beta * np.maximum(geometric_mean, suspect)
        return inputs
