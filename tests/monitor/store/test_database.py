import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from monitor.errors import InputError
from monitor.store import tables
from monitor.store.database import Store, StoreError


def test_the_migrations_give_the_tables_that_the_code_uses(store):
    with store.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), tables.metadata) == []
        for name, table in tables.metadata.tables.items():
            assert sa.inspect(connection).get_pk_constraint(name)["constrained_columns"] == table.primary_key.c.keys()
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


def test_a_database_of_a_later_release_is_refused_untouched(db):
    with closing(sqlite3.connect(db)) as later:
        later.executescript("CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('9999')")
    before = db.read_bytes()
    with pytest.raises(InputError, match="later riskmon"):
        Store(str(db))
    assert (db.read_bytes(), list(db.parent.iterdir())) == (before, [db])


def test_a_write_that_fails_stores_nothing(store):
    with pytest.raises(StoreError, match="UNIQUE"), store.writing() as connection:
        for _ in range(2):
            connection.execute(sa.insert(tables.sites).values(id="plant", folder="here"))
    with store.reading() as connection:
        assert not connection.execute(sa.select(tables.sites)).all()


def test_two_processes_share_one_new_file_and_store_each_row_once(plant, db):
    plant.export("impairments", "B1,relief,2025-01-05,2025-01-06")
    command = [sys.executable, "-m", "riskmon", "run", plant.folder, "--db", db]
    with subprocess.Popen(command) as first, subprocess.Popen(command) as second:
        assert (first.wait(), second.wait()) == (0, 0)
    with closing(sqlite3.connect(db)) as connection:
        for table, rows in {"model_versions": 1, "feeds": 4, "impairments": 1, "status_changes": 2}.items():
            assert connection.execute(f"SELECT count(*) FROM {table}").fetchone() == (rows,)
