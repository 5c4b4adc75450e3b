"""Who may approve a change to a site: its admins, and those who hold a grant that names a highest status."""

import sqlalchemy as sa

from riskmon.monitor.access.accounts import listing
from riskmon.monitor.access.roles import ADMIN, TOKEN, VIEWER, Caller
from riskmon.monitor.common.errors import refusal
from riskmon.monitor.site.vocabulary import LEVELS
from riskmon.monitor.store.access import approvers
from riskmon.monitor.store.audit import LoggedWrite


def people_at(connection: sa.Connection, site_id: str) -> list[tuple[Caller, str]]:
    """Everyone with a role at a site, each with the highest status that they may approve, or a blank."""
    query = sa.select(approvers.c.account_id, approvers.c.highest).where(approvers.c.site_id == site_id)
    granted = {row.account_id: row.highest for row in connection.execute(query)}
    people = (each.caller for each in listing(connection) if each.caller.kind != TOKEN)
    return [
        (each, LEVELS[-1] if each.may(ADMIN, site_id) else granted.get(each.id, ""))
        for each in people
        if each.may(VIEWER, site_id)
    ]


def grant_approval(write: LoggedWrite, site_id: str, account_id: int, highest: str) -> None:
    """Let someone approve changes up to a status, or with a blank take that away."""
    person = next((each for each, _ in people_at(write.connection, site_id) if each.id == account_id), None)
    if person is None or person.may(ADMIN, site_id) or highest not in ("", *LEVELS):
        raise refusal("choose a status, and someone who has a role here and is not an admin.")
    key = {"account_id": account_id, "site_id": site_id}
    write.connection.execute(sa.delete(approvers).filter_by(**key))
    if highest:
        write.connection.execute(sa.insert(approvers).values(highest=highest, **key))
    write.record(
        site_id, "role", f"{person.name}: {f'approves changes up to {highest}' if highest else 'approves nothing'}"
    )


def grant_of(connection: sa.Connection, caller: Caller, site_id: str) -> str:
    """The highest status that someone may approve, or a blank."""
    return next((level for each, level in people_at(connection, site_id) if each.id == caller.id), "")


def require_grant(connection: sa.Connection, caller: Caller, site_id: str, status: str, clause: str) -> None:
    """Raises InputError unless the caller's grant covers a status. The `clause` says why it must."""
    if not (highest := grant_of(connection, caller, site_id)):
        raise refusal("you may not approve changes to this site. An admin can let you.")
    if LEVELS.index(highest) < LEVELS.index(status):
        raise refusal(f"you may approve up to {highest}, and {clause}.")


def approval_by(connection: sa.Connection, caller: Caller, name: str, site_id: str, author_id: int, status: str) -> str:
    """How an approval would be recorded. Raises InputError with the reason, if the caller cannot give it."""
    if not caller.kind:
        return f"Approved by {name}, with no sign-in"
    require_grant(connection, caller, site_id, status, f"the site is at {status} before or after this change")
    if caller.id != author_id:
        return f"Approved by {name}"
    if [each.id for each, _ in people_at(connection, site_id) if each.may(ADMIN, site_id)] != [caller.id]:
        raise refusal("someone other than its author must approve a draft.")
    return f"Approved by its own author, {name}, as the only admin"
