"""The defaults that `maximo:` and `sap:` give a feed. Whatever the feed says itself comes first."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qs


@dataclass(frozen=True)
class Preset:
    feed: dict[str, Any]
    params: dict[str, str]
    total: str
    select: str  # the parameter that names the fields to send
    filters: tuple[str, ...]  # the parameters that choose orders


PRESETS = {
    "maximo": Preset(
        {
            "records": "member",
            # A work order's number is unique only within its site.
            "columns": {"id": ["siteid", "wonum"], "target": "location", "due": "targcompdate", "done": "actfinish"},
            "status": {"column": "status", "done": ["COMP", "CLOSE"], "cancelled": ["CAN"]},
        },
        {
            "lean": "1",
            "oslc.pageSize": "500",
            "oslc.orderBy": "+workorderid",
            "collectioncount": "1",
            "_dropnulls": "0",
        },
        "responseInfo.totalCount",
        "oslc.select",
        ("oslc.where", "savedQuery"),
    ),
    "sap": Preset(
        {
            "records": "d.results",
            "columns": {
                "id": "MaintenanceOrder",
                "target": "FunctionalLocation",
                "due": "MaintOrdBasicEndDate",
                "done": "MaintOrderReferenceDate",
            },
            "status": {"column": "SystemStatusText", "done": ["TECO", "CLSD"], "cancelled": ["NCMP"]},
        },
        # The status codes are translated, so the language must be fixed.
        {"$format": "json", "$inlinecount": "allpages", "$orderby": "MaintenanceOrder", "sap-language": "EN"},
        "d.__count",
        "$select",
        ("$filter",),
    ),
}


def with_preset(feed: dict[str, Any]) -> dict[str, Any]:
    """A feed as written, over the defaults of its preset."""
    for name, preset in PRESETS.items():
        if isinstance(service := feed.get(name), dict):
            in_url = params_in(str(service.get("url")))
            params = {key: value for key, value in preset.params.items() if key not in in_url}
            return _over(feed, preset.feed | {name: {"params": params, "paging": {"total": preset.total}}})
    return feed


def params_in(url: str) -> set[str]:
    return set(parse_qs(url.partition("?")[2]))


def _over(own: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    both = [key for key in own if isinstance(own[key], dict) and isinstance(defaults.get(key), dict)]
    return defaults | own | {key: _over(own[key], defaults[key]) for key in both}
