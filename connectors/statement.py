"""Whether a text is one SQL query that only reads. It guards against slips; the database's own rights do the rest."""

import re

_QUOTED = re.compile(
    r"""'[^']*'|"[^"]*"|`[^`]*`|\[[\w ./#-]*\]|--[^\r\n]*|/\*(?![!M]).*?\*/|(?P<open>['"`]|/\*|\$\w*\$)""", re.DOTALL
)
# SQL Server needs no semicolon between statements, and PostgreSQL allows a change inside WITH.
_WRITES = re.compile(
    r"(?:(?<![\w$#@])(?<![^\W\d]\.)|\b\d+)(insert|update|delete|merge|into|drop|alter|create|grant|revoke|deny|exec|execute|commit"
    r"|rollback|shutdown|kill|dbcc|truncate(?!\s*\()|(?:backup|restore)(?=\s+(?:database|log)\b))(?![\w$#])",
    re.IGNORECASE,
)


def single_select(query: str) -> str:
    """The query without a closing semicolon. Raises ValueError if it is anything else."""

    def blanked(found: re.Match[str]) -> str:
        # Dialects disagree on where these end, so what follows them cannot be checked.
        nested = found[0].startswith("/*") and "/*" in found[0][2:]
        if (
            found["open"]
            or nested
            or (re.search(r"\\['\"]$", found[0]) and re.search(";", query[found.end() :].strip()[:-1]))
        ):
            raise ValueError("a quotation or comment in the query has no plain end. Close it, or simplify it.")
        return (" " if found[0].startswith(("--", "/*")) else "?") * len(found[0])

    code = _QUOTED.sub(blanked, query).rstrip().removesuffix(";")
    if not re.match(r"[\s(]*(select|with)\b", code, re.IGNORECASE) or ";" in code:
        raise ValueError("the query must be one statement that starts with SELECT or WITH.")
    if found := _WRITES.search(code):
        raise ValueError(f"the query may only read, but it has {found[1].upper()}. If that is a column, quote it.")
    return query[: len(code)]
