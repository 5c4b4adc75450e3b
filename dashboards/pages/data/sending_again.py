"""Data's card on rows that were sent in and rejected, and whose tag has been matched since."""

from functools import partial

import pandas as pd
from dash import html

from riskmon.dashboards.components.forms import draw_form
from riskmon.dashboards.components.rehearsal import rehearse, store_rehearsed
from riskmon.dashboards.components.tables import Column, table
from riskmon.dashboards.components.widgets import Child, badge, card
from riskmon.dashboards.shell.form import Form, Preview, Saved, Submission
from riskmon.dashboards.shell.view import View
from riskmon.monitor.access.roles import CONTRIBUTOR
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.editing.matched_since import UNKNOWN_TARGET
from riskmon.monitor.evidence.merging import row_text
from riskmon.monitor.evidence.rows import UPLOAD, Rejection
from riskmon.monitor.service import intake

_COLUMNS = [Column("text", "The row"), Column("source", "Source", term="source", style="code minor")]


def waiting(view: View) -> list[Child]:
    return [
        card(
            [badge("warning", "Not counted"), f" {wording.count(len(each.reading.rows), 'row')} to send again"],
            html.P(
                f"These were pushed or uploaded to {each.pull.feed.label}, and rejected for an unknown tag."
                " The tag is matched now, but they count only once they are sent again. You can do that here."
            ),
            table(view, f"again{each.pull.feed_id}", _listed(each, each.reading.rows), _COLUMNS, page_size=8),
            draw_form(view, SEND_AGAIN, str(each.pull.feed_id)),
        )
        for each in intake.to_send_again(view.snapshot)
    ]


def causes_now(view: View) -> dict[Rejection, str]:
    """What to say of the waiting rows, whose stored cause is no longer true."""
    matched = {tag for each in intake.to_send_again(view.snapshot) for tag in each.reading.rows["target"]}
    return {
        each: "Its tag was unknown, and is matched now. Send it again, above."
        for state in view.snapshot.feeds
        for each in state.sent_rejections
        if (unknown := UNKNOWN_TARGET.match(each.cause)) and unknown[1] in matched
    }


def _listed(delivery: intake.Delivery, rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {"text": row_text(delivery.pull.feed.kind, row), "source": f"{row['file']}:{row['line']}"}
        for row in rows.to_dict("records")
    )


def _try(sent: Submission) -> Preview:
    snapshot = sent.view.snapshot
    delivery = next((each for each in intake.to_send_again(snapshot) if str(each.pull.feed_id) == sent.subject), None)
    if delivery is None:
        raise refusal("these rows are no longer waiting.")
    tried = rehearse(sent, partial(intake.store_delivery, delivery=delivery, how=UPLOAD), delivery)
    replaced = _listed(delivery, intake.replaced_by(delivery, snapshot)).to_dict("records")
    notes = [html.P(f"They replace this row, from {each['source']}: {each['text']}") for each in replaced]
    return Preview(tried, [*tried.effect("With these rows"), *notes])


def _store(sent: Submission) -> Saved:
    store_rehearsed(sent, sent.draft)
    return Saved(sent.draft.said("What was rejected is stored"), sent.view.url("data"))


SEND_AGAIN = Form(
    name="send-again", role=CONTRIBUTOR, fields=lambda *_: [], buttons=["Send them again"], preview=_try, commit=_store
)
