"""How a form declares itself. Every change that the browser can make is one, and `submitting` runs them all."""

import base64
import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal

from riskmon.connectors.table import plain
from riskmon.dashboards.shell.view import View
from riskmon.monitor.access import accounts
from riskmon.monitor.editing.keys import NUMBERS
from riskmon.monitor.store import EVERY_SITE
from riskmon.monitor.store.audit import LoggedWrite


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    type: Literal["text", "date", "time", "menu", "buttons", "file", "lines", "figure", "weight"] = "text"
    value: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    needed: bool = False
    longest: int = 500
    prompt: str = ""  # in a menu, until something is chosen. Under a text field, what to write there


FIGURES = ("figure", "weight")  # the types of text field that take a number, with any unit

AUTHOR = "author"  # the key of a field that asks for a name. Someone who has signed in is not asked

VERBATIM = "verbatim"  # the key of a field whose spaces and line breaks are kept

Lines = Sequence[Sequence[Field]]


def type_for(key: str) -> Literal["text", "figure", "weight"]:
    """The type of field for a key of the site file."""
    return "weight" if key == "severity" else "figure" if key in NUMBERS else "text"


def in_lines(fields: Sequence[Field]) -> Lines:
    """Any number of fields, as a grid."""
    return [fields] if fields else []


def mark_of(shown: object) -> str:
    """A short text for a form's `shown`, which differs whenever what it stands for does."""
    return hashlib.sha256(repr(shown).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Submission:
    """A form as someone sent it, once their role and its needed answers have been checked."""

    view: View
    form: "Form"
    subject: str  # what this copy of the form is about
    answers: Mapping[str, str]
    button: str = ""
    shown: str = ""  # what the page showed, for a form that must refuse if that has since changed
    draft: Any = None  # of its preview

    @property
    def who(self) -> str:
        return self.answers.get(AUTHOR, self.view.caller.name)

    @property
    def file(self) -> tuple[str, bytes]:
        """The name and content of the file that was dropped."""
        return plain(self.answers["filename"])[:200], base64.b64decode(self.answers["file"].partition(",")[2])

    @contextmanager
    def writing(self, site: str = "") -> Iterator[LoggedWrite]:
        """The form's transaction. If nothing in it writes to the audit log, the form's name and answers go there."""
        store, site_id = self.view.context.store, site or self.view.site_id
        assert store
        with store.writing(site_id or accounts.SCOPE) as connection:
            write = LoggedWrite(connection, self.who, self.view.context.clock())
            yield write
            if not write.actions:
                said = "; ".join(f"{key}: {text}" for key, text in self.answers.items() if text)
                write.record(site_id or EVERY_SITE, self.form.name, f"{self.subject} {said}".strip())


@dataclass(frozen=True)
class Preview:
    """What a form would do. Its `draft` is kept, and handed to `commit` if the person goes on."""

    draft: object
    content: Sequence[Any] = ()
    page: Callable[[str], str] | None = None  # the address for a ticket, where the preview is a page of its own
    buttons: Sequence[str] = ()  # in place of the form's, where it offers a choice


@dataclass(frozen=True)
class Saved:
    said: Any
    then: str = ""  # an address to go to, with blank forms. Without one, the form stays as it is filled in


@dataclass(frozen=True, kw_only=True)
class Form:
    """A change that someone can make. `preview` and `commit` raise InputError with what to put right."""

    name: str
    role: str  # needed at the site on the screen; or at some site, on a page about all of them
    fields: Callable[[View, str], Lines]  # for a subject
    buttons: Sequence[str]  # those that commit
    preview: Callable[[Submission], Preview] | None
    commit: Callable[[Submission], Saved]
    on_enter: str = ""  # the button that Enter presses: never one that approves, removes or cannot be undone

    def lines(self, view: View, subject: str) -> Lines:
        lines = ([f for f in line if f.key != AUTHOR or not view.caller.kind] for line in self.fields(view, subject))
        return [line for line in lines if line]

    @property
    def needs_role(self) -> str:
        return f"Changes need the {self.role} role at this site. An admin can give it."
