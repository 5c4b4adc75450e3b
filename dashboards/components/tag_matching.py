"""Matching the exports' tags to barriers: the same cards and forms for a new site and for a draft of a live one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
from dash import html

from riskmon.dashboards.components.forms import draw_form
from riskmon.dashboards.components.tables import Column, table
from riskmon.dashboards.components.widgets import Child, card, link, quiet
from riskmon.dashboards.shell.form import Field, Form, Lines, Saved, Submission, mark_of
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.editing.tag_matches import TagSurvey, read_register, tags_with
from riskmon.monitor.editing.typed import typed_list


@dataclass(frozen=True)
class Tagged:
    survey: TagSurvey
    subject: str
    keep: Callable[[Submission, dict[str, list[str]], str], None]  # the new tags by part, and what was done


class TagForms(NamedTuple):
    accept: Form
    correct: Form
    assign: Form
    register: Form


def tag_cards(view: View, tagged: Tagged, forms: TagForms) -> list[Child]:
    survey, site, back = tagged.survey, tagged.survey.site, view.changed(part=None, tag=None)
    if (part := view.query.get("part", "")) in survey.rows:
        return [card(site.label(part), draw_form(view, forms.correct, part, cancel=back), class_name="form")]
    if tag := view.query.get("tag"):
        return [card(f"Match {tag}", draw_form(view, forms.assign, tag, cancel=back), class_name="form")]
    barrier = Column("barrier", "Barrier", lambda row: link(row["barrier"], view.changed(part=row["part"])))
    rows = Column("rows", "Rows", style="number")
    proposed = pd.DataFrame({"barrier": site.label(each.part), **vars(each)} for each in survey.proposed)
    critical = pd.DataFrame({"tag": each.text, "rows": each.rows, "reason": why} for each, why in survey.critical)
    reach = pd.DataFrame(
        {"part": id_, "barrier": site.label(id_), "tags": ", ".join(site.parts[id_].tags), "rows": count}
        for id_, count in sorted(survey.rows.items(), key=lambda each: bool(each[1]))
    )
    unreached = list(survey.rows.values()).count(0)
    unmatched = Column("tag", "Tag", lambda row: link(row["tag"], view.changed(tag=row["tag"])))
    return [
        card(
            wording.count(len(proposed), "proposed match", "proposed matches"),
            quiet("Click a barrier to correct its tags. A match counts only once you accept it."),
            table(view, "proposed", proposed, [Column("tag", "Tag"), barrier, Column("reason", "Why"), rows]),
            draw_form(view, forms.accept, tagged.subject, shown=mark_of(survey.proposed)),
        )
        if len(proposed)
        else None,
        card(
            f"{wording.count(len(critical), 'unmatched tag looks', 'unmatched tags look')} safety-critical",
            quiet("Their rows count for nothing. Click a tag to give it to a barrier."),
            table(view, "critical", critical, [unmatched, Column("reason", "Why"), rows]),
        )
        if len(critical)
        else None,
        card(
            f"No row reaches {unreached:,} of {wording.count(len(reach), 'barrier')}",
            quiet("A barrier that nothing reaches counts as designed, whatever its real state."),
            table(view, "reach", reach, [barrier, Column("tags", "Tags"), rows]),
        ),
        card("Or bring a tag register", html.Div(draw_form(view, forms.register, tagged.subject))),
    ]


def tag_forms(prefix: str, role: str, find: Callable[[View], Tagged]) -> TagForms:
    def form(name: str, fields: Callable[[TagSurvey, str], Lines], button: str, tags_of: _TagsOf) -> Form:
        def commit(sent: Submission) -> Saved:
            tagged = find(sent.view)
            tags = tags_of(tagged.survey, sent)
            said = f"Set the tags of {wording.count(len(tags), 'barrier')}"
            tagged.keep(sent, tags, said)
            return Saved(f"{said}.", sent.view.changed(part=None, tag=None))

        return Form(
            name=f"{prefix}-tags-{name}",
            role=role,
            fields=lambda view, subject: fields(find(view).survey, subject),
            buttons=[button],
            preview=None,
            commit=commit,
            on_enter=button,
        )

    register = Field("file", "Drop a spreadsheet with the columns Tag and Barrier here, or click to choose it.", "file")
    return TagForms(
        form("accept", lambda *_: [], "Accept them all", _accepted),
        form("correct", _tags_field, "Save its tags", _corrected),
        form("assign", _barrier_field, "Match it", _assigned),
        form("register", lambda *_: [[register]], "", _registered),
    )


_TagsOf = Callable[[TagSurvey, Submission], dict[str, list[str]]]


def _known(survey: TagSurvey, part: str) -> str:
    if part not in survey.rows:
        raise refusal("the site no longer has this barrier.")
    return part


def _tags_field(survey: TagSurvey, part: str) -> Lines:
    tags = [*survey.site.parts[_known(survey, part)].tags, *(each.tag for each in survey.proposed if each.part == part)]
    label = "Its tags and those proposed, with semicolons between. A * stands for any characters"
    return [[Field("tags", label, value="; ".join(tags), longest=20_000)]]


def _barrier_field(survey: TagSurvey, _: str) -> Lines:
    return [
        [
            Field(
                "part",
                "It is part of",
                "menu",
                options={id_: survey.site.label(id_) for id_ in survey.rows},
                needed=True,
            )
        ]
    ]


def _accepted(survey: TagSurvey, sent: Submission) -> dict[str, list[str]]:
    if sent.shown != mark_of(survey.proposed):
        raise refusal("the proposals have changed. Look at them again.")
    return tags_with(survey.site, ((each.part, each.tag) for each in survey.proposed))


def _corrected(survey: TagSurvey, sent: Submission) -> dict[str, list[str]]:
    return {sent.subject: typed_list(sent.answers["tags"], survey.site.parts[sent.subject].tags)}


def _assigned(survey: TagSurvey, sent: Submission) -> dict[str, list[str]]:
    return tags_with(survey.site, [(_known(survey, sent.answers["part"]), sent.subject)])


def _registered(survey: TagSurvey, sent: Submission) -> dict[str, list[str]]:
    return tags_with(survey.site, read_register(survey.site, *sent.file))
