"""A short way for migrations to write a column."""

from typing import Any

import sqlalchemy as sa


def column(name: str, kind: Any) -> sa.Column[Any]:
    """`kind` is a type, or the column referred to. A leading * marks the primary key, + an index and ? nullable."""
    definition: list[Any] = [kind]
    if isinstance(kind, str):
        definition = [sa.Text if kind == "sites.id" else sa.Integer, sa.ForeignKey(kind)]
    mark = name[0]
    return sa.Column(name.lstrip("*+?"), *definition, primary_key=mark == "*", index=mark == "+", nullable=mark == "?")
