"""Opening the store, bringing its tables up to date, and transactions on it."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from monitor.errors import InputError, Problem

MIGRATIONS = Path(__file__).parent / "migrations"
REVISIONS = sorted(path.name[1:5] for path in (MIGRATIONS / "versions").glob("r[0-9]*.py"))

_LOCK_WAIT_SECONDS = 120


class StoreError(Exception):
    """The database failed while it was in use."""


class Store:
    def __init__(self, url: str, *, create: bool = True) -> None:
        """`url` is an SQLAlchemy URL, or the path of an SQLite file."""
        self._write_lock = threading.Lock()
        self.name = "--db"
        try:
            address = sa.make_url(url) if "://" in url else sa.URL.create("sqlite", database=url)
            self.name = address.set(query={}).render_as_string(hide_password=True)
            self._engine = _sqlite(address, create) if address.get_backend_name() == "sqlite" else _server(address)
            with ExitStack() as unless_opened:
                unless_opened.callback(self.close)
                self._migrate(create)
                unless_opened.pop_all()
        except (sa.exc.SQLAlchemyError, StoreError, ImportError, ValueError) as error:
            cause = str(error.__cause__ or error).splitlines()[0]
            message = f"the database cannot be opened: {cause}. Give an SQLAlchemy URL such as sqlite:///riskmon.db."
            raise InputError(Problem(self.name, 0, message)) from None

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        with self._transaction(writes=False) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """All of it is stored, or none."""
        with self._write_lock, self._transaction(writes=True) as connection:
            yield connection

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _transaction(self, *, writes: bool) -> Iterator[sa.Connection]:
        try:
            with self._engine.connect() as connection, connection.execution_options(writes=writes).begin():
                yield connection
        except sa.exc.DBAPIError as error:
            raise StoreError(f"the database {self.name} failed: {error.orig}") from error.orig

    def _migrate(self, create: bool) -> None:
        with self.reading() as connection:
            known = sa.inspect(connection).has_table("alembic_version")
            revision = connection.scalar(sa.text("SELECT version_num FROM alembic_version")) if known else None
        if revision == REVISIONS[-1]:
            return
        if revision and revision not in REVISIONS:
            message = (
                "it was written by a later riskmon, or by another program, and is left untouched. Upgrade riskmon."
            )
            raise InputError(Problem(self.name, 0, message))
        if not revision and not create:
            raise InputError(Problem(self.name, 0, "it holds no riskmon data. `riskmon run` stores some."))
        from alembic import command, config

        settings = config.Config()
        settings.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        with self.writing() as connection:
            settings.attributes["connection"] = connection
            command.upgrade(settings, "head")


def _server(address: sa.URL) -> sa.Engine:
    return sa.create_engine(address, pool_pre_ping=True)


def _sqlite(address: sa.URL, create: bool) -> sa.Engine:
    if address.database in (None, "", ":memory:"):
        raise ValueError("it needs a file, since nothing would be kept in memory")
    if not create and not Path(str(address.database)).is_file():
        raise ValueError("there is no such file")
    engine = sa.create_engine(address, connect_args={"timeout": _LOCK_WAIT_SECONDS})

    @sa.event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        connection.isolation_level = None  # the driver's own transactions leave out reads and schema changes
        connection.execute("PRAGMA foreign_keys = ON")

    @sa.event.listens_for(engine, "begin")
    def begin(connection: sa.Connection) -> None:
        if not connection.get_execution_options().get("writes"):
            connection.exec_driver_sql("BEGIN")
            return
        # Only a writer sets the journal's mode, so that a file that is refused stays as it was. SQLite does not wait
        # for the lock that this needs: if another process has it, a later write sets the mode.
        with suppress(sqlite3.OperationalError):
            connection.connection.cursor().execute("PRAGMA journal_mode = WAL").close()
        # A writer takes its lock at once: one that read first could be refused it without waiting.
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    return engine
