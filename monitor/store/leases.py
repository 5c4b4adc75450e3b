"""Which of the instances that share a store leads each site: pulls its feeds, stores its results and sends its alerts.

An instance holds its leases for as long as it keeps saying that it is alive. Time is the database's, so the instances'
clocks need not agree. A leader checks its lease in every transaction, so one that was only slow does no harm.
"""

import os
import socket
import threading
import time
import uuid
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

import sqlalchemy as sa

from riskmon.monitor.common.errors import InputError
from riskmon.monitor.store.database import Store, StoreError
from riskmon.monitor.store.tables import instances, leases, sites

LEASE_SECONDS = 15.0
_RENEWALS_A_LEASE = 5

_HOLDER = sa.select(leases.c.holder).where(leases.c.site_id == sa.bindparam("site"))


class LeaseLostError(Exception):
    """Another instance leads the site now."""


class News(NamedTuple):
    """What the store says of a site. The last two are its leader's warnings."""

    stamp: int
    mine: bool
    free: bool
    failure: str
    site_file_errors: Sequence[str]


class Leases:
    """The leases that this instance holds, one for each site that it leads."""

    def __init__(self, store: Store) -> None:
        self._store, self.instance = store, uuid.uuid4().hex
        self._mine = instances.c.id == self.instance

    @contextmanager
    def kept(self) -> Iterator["Leases"]:
        """Renew the leases until this block ends, and then give them up, so that no other instance waits for them."""
        ended = threading.Event()

        def keep() -> None:
            while not ended.wait(LEASE_SECONDS / _RENEWALS_A_LEASE):
                with suppress(StoreError):  # the cycles tell of it
                    self.renew()

        with suppress(StoreError):
            self._forget_the_dead()
            self.renew()
        keeper = threading.Thread(target=keep, name="leases", daemon=True)
        keeper.start()
        try:
            yield self
        finally:
            ended.set()
            keeper.join(LEASE_SECONDS)
            with suppress(StoreError), self._store.writing(self.instance) as connection:
                connection.execute(sa.delete(instances).where(self._mine))

    def renew(self) -> None:
        with self._store.writing(self.instance) as connection:
            self._refuse_a_later_store(connection)
            alive = {"alive_until": _now(connection) + LEASE_SECONDS}
            if not connection.execute(sa.update(instances).where(self._mine).values(alive)).rowcount:
                own = {"id": self.instance, "host": socket.gethostname(), "process": os.getpid()}
                connection.execute(sa.insert(instances).values(own | alive))

    def claim(self, connection: sa.Connection, site_id: str) -> bool:
        """Take a site unless another living instance has it. The transaction must have the site as its scope."""
        self._refuse_a_later_store(connection)
        holder = connection.scalar(_HOLDER, {"site": site_id})
        if holder in living_instances(connection) - {self.instance}:
            return False
        if holder != self.instance:
            connection.execute(sa.delete(leases).where(leases.c.site_id == site_id))
            connection.execute(
                sa.insert(leases).values(site_id=site_id, holder=self.instance, failure="", site_file_errors=[])
            )
        return True

    def check(self, connection: sa.Connection, site_id: str) -> None:
        if connection.scalar(_HOLDER, {"site": site_id}) != self.instance:
            raise LeaseLostError

    def release(self, site_ids: Collection[str]) -> None:
        with self._store.writing(self.instance) as connection:
            connection.execute(
                sa.delete(leases).where(leases.c.holder == self.instance, leases.c.site_id.in_(site_ids))
            )

    def tell(self, site_id: str, failure: str, site_file_errors: Sequence[str]) -> None:
        """Leave a site's warnings where the other instances find them for their screens."""
        own = sa.update(leases).where(leases.c.holder == self.instance, leases.c.site_id == site_id)
        with self._store.writing(self.instance) as connection:
            connection.execute(own.values(failure=failure, site_file_errors=list(site_file_errors)))

    def news(self) -> dict[str, News]:
        query = sa.select(sites.c.id, sites.c.stamp, *leases.c["holder", "failure", "site_file_errors"])
        with self._store.reading() as connection:
            self._refuse_a_later_store(connection)
            living = living_instances(connection)
            return {
                site_id: News(stamp, holder == self.instance, holder not in living, failure or "", errors or [])
                for site_id, stamp, holder, failure, errors in connection.execute(query.outerjoin_from(sites, leases))
            }

    def _forget_the_dead(self) -> None:
        """Delete the instances that have ended, so that a server that is restarted does not wait for its own leases."""
        with self._store.writing(self.instance) as connection:
            now, here = _now(connection), socket.gethostname()
            for each in connection.execute(sa.select(instances).order_by(instances.c.id)).all():
                if each.alive_until < now or (each.host == here and _has_ended(each.process)):
                    connection.execute(sa.delete(instances).where(instances.c.id == each.id))

    def _refuse_a_later_store(self, connection: sa.Connection) -> None:
        try:
            self._store.revision(connection)
        except InputError as error:
            raise StoreError(str(error)) from None


def living_instances(connection: sa.Connection) -> set[str]:
    return set(connection.scalars(sa.select(instances.c.id).where(instances.c.alive_until > _now(connection))))


def _now(connection: sa.Connection) -> float:
    if connection.dialect.name == "sqlite":
        return time.time()
    return float(connection.exec_driver_sql("SELECT extract(epoch FROM clock_timestamp())").scalar_one())


def _has_ended(process: int) -> bool:
    if os.name == "posix":  # on Windows there is no harmless signal
        try:
            os.kill(process, 0)
        except OSError as error:
            return isinstance(error, ProcessLookupError)
    return False
