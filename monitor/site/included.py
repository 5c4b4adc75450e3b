"""Open-PSA files that a site includes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SiteFiles:
    """All that a model is made from."""

    text: str
    included: tuple[tuple[str, bytes], ...] = ()  # in the order of their names
