"""`riskmon kpis`: the indicators of one site or several for a period, and their report."""

from functools import partial
from pathlib import Path

from riskmon.commands.output import print_json, print_table, say, warn
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.ingest.folder import site_folder
from riskmon.monitor.results.kpis.document import kpis_document
from riskmon.monitor.results.kpis.figures import EVERY_INDICATOR, HOW_TO_READ, OF_A_BARRIER, OF_A_SITE
from riskmon.monitor.results.kpis.periods import Period, read_period
from riskmon.monitor.results.kpis.review import Review, SiteReview
from riskmon.site import read_known

_SHOWN = 40


def kpis(
    sites: list[Path],
    start: str | None,
    to: str | None,
    month: str | None,
    out: Path | None,
    db: str | None,
    known_on: str | None,
    as_json: bool,
) -> None:
    period = read_period(start, to, month)
    review = Review(_read(sites, period, db, known_on), period)
    files = _write(review, out) if out else {}
    if as_json:
        print_json(kpis_document(review) | files)
        return
    say(f"{review.title}, {review.when}")
    rows = [
        [each.title, each.shown(review.whole.totals), review.detail(each), " ".join(review.gaps(each.gaps))]
        for each in EVERY_INDICATOR
    ]
    print_table(["Indicator", "Figure", "Behind it", "Missing or in doubt"], rows, text_columns=4)
    if review.is_of_one_site:
        [site], header = review.sites, "Barrier"
        listed = [(site.results.site.label(id_), totals) for id_, totals in site.barriers.items()]
    else:
        header, listed = "Site", [(each.name, each.whole.totals) for each in review.sites]
    indicators = OF_A_BARRIER if review.is_of_one_site else OF_A_SITE
    rows = [[name, *(each.shown(totals) for each in indicators)] for name, totals in listed[:_SHOWN]]
    print_table([header, *(each.title for each in indicators)], rows)
    if len(listed) > _SHOWN:
        say(f"and {len(listed) - _SHOWN:,} more, which --json lists.")
    say()
    say(HOW_TO_READ)
    if files:
        say(f"Wrote {files['html']} and {files['xlsx']}.")
    if not review.is_of_one_site:
        warn(f"{each.name}: {text}" for each in review.sites for text in each.every_gap)


def _read(sites: list[Path], period: Period, db: str | None, known_on: str | None) -> list[SiteReview]:
    """A folder that is named twice counts once. Raises InputError if two folders have one id."""
    found: dict[str, SiteReview] = {}
    for folder in {site_folder(each).resolve(): each for each in sites}.values():
        site = SiteReview(read_known(folder, db, known_on).snapshot(), period, stored=db is not None)
        if found.setdefault(site.id, site) is not site:
            raise refusal(f"{folder} has the id '{site.id}', as an earlier site does. Give each its own.")
    return list(found.values())


def _write(review: Review, folder: Path) -> dict[str, str]:
    from riskmon.dashboards.report.files import FORMATS, write_sealed
    from riskmon.dashboards.report.indicators import report_file, report_name

    paths = {suffix: folder / report_name(review, suffix) for suffix in FORMATS}
    write_sealed({path: partial(report_file, review, suffix) for suffix, path in paths.items()}, folder)
    return {suffix: str(path) for suffix, path in paths.items()}
