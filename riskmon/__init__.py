"""Operational risk monitor for major-hazard plants."""

from typing import TYPE_CHECKING

from monitor.errors import InputError

if TYPE_CHECKING:
    from riskmon.site import Site, load

__all__ = ["InputError", "Site", "load"]


def __getattr__(name: str) -> object:
    """Load the numerical libraries only when they are needed, so that the command starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'riskmon' has no attribute {name!r}")
    from riskmon import site

    return getattr(site, name)
