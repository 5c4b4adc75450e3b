"""Fixtures that tests in any folder can use."""

import os
import shutil
import ssl
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from types import SimpleNamespace

import pytest
import trustme

from riskmon.monitor.store.database import Store
from tests import postgresql
from tests.plant import Plant

_ON_BOTH = (
    "monitor/alerts",
    "monitor/store",
    *(f"monitor/service/test_{name}" for name in ("cycle", "history", "instances")),
    "dashboards/access/test_sign_in",
    "dashboards/test_intake",
)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv(
            "PYTHONDONTWRITEBYTECODE", raising=False
        )  # or each server that a test starts compiles it all again
        patch.setenv("RISKMON_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def cases() -> Path:
    """Optional test data, which are kept outside the repository since some are other people's."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "cases"
    if not folder.is_dir():
        pytest.skip(f"the optional test cases are not in {folder}")
    return folder


@pytest.fixture
def quick(monkeypatch: pytest.MonkeyPatch) -> None:
    """A scheduler that glances and pulls many times a second."""
    monkeypatch.setattr("riskmon.monitor.service.scheduler.GLANCE_SECONDS", 0.05)
    monkeypatch.setattr("riskmon.monitor.service.scheduler._SHORTEST_INTERVAL", 0.02)


@pytest.fixture
def authority(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> SimpleNamespace:
    """A company's certificate authority, which is not trusted yet: its `file`, and a `context` for a server."""
    issuer, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    issuer.issue_cert("127.0.0.1").configure_cert(context)
    issuer.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", "")  # so that what riskmon puts there is undone
    return SimpleNamespace(file=tmp_path / "ca.pem", context=context)


@pytest.fixture
def plant(tmp_path: Path) -> Plant:
    return Plant(tmp_path / "plant")


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--slow", action="store_true", help="also run the tests that drive a browser or kill processes")


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    """CI runs every test."""
    if config.getoption("slow") or os.environ.get("CI"):
        return
    for item in items:
        if item.get_closest_marker("slow") or "browser" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.skip(reason="it is slow: add --slow"))


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    """The store's tests run on PostgreSQL as well where there is a server, unless they ask for `sqlite_file`."""
    place = metafunc.definition.path.relative_to(Path(__file__).parent).as_posix()
    asked = set(metafunc.fixturenames)
    if "db" in asked and not asked & {"sqlite_file", "page"} and place.startswith(_ON_BOTH) and _has_server():
        metafunc.parametrize("db", ["sqlite", "postgresql"], indirect=True)


def _has_server() -> bool:
    """In CI its absence is a failure."""
    return bool(os.environ.get(postgresql.VARIABLE) or os.environ.get("CI"))


@pytest.fixture
def new_postgresql() -> Iterator[Callable[..., str]]:
    """Makes empty databases, and gives their URLs."""
    if not _has_server():
        pytest.skip(f"{postgresql.VARIABLE} names no PostgreSQL server")
    server = os.environ.get(postgresql.VARIABLE) or pytest.fail(f"{postgresql.VARIABLE} must be set in CI")
    with ExitStack() as made:
        yield lambda *options: made.enter_context(postgresql.new_database(server, *options))


@pytest.fixture
def db(tmp_path: Path, request: pytest.FixtureRequest) -> Path | str:
    if getattr(request, "param", "") == "postgresql":
        return request.getfixturevalue("new_postgresql")()
    return tmp_path / "riskmon.db"


@pytest.fixture
def sqlite_file(db: Path) -> Path:
    return db


@pytest.fixture(scope="session")
def empty_store(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A copy of it is much quicker than the migrations."""
    file = tmp_path_factory.mktemp("empty") / "riskmon.db"
    Store(str(file)).close()
    return file


@pytest.fixture
def store(db: Path | str, empty_store: Path) -> Iterator[Store]:
    if isinstance(db, Path) and not db.exists():
        shutil.copy(empty_store, db)
    with closing(Store(str(db))) as opened:
        yield opened


@pytest.fixture(autouse=True)
def patient_pages(monkeypatch: pytest.MonkeyPatch) -> None:
    """On a busy machine a page would now and then be sent without its slow parts."""
    if app := sys.modules.get("riskmon.dashboards.shell.app"):
        monkeypatch.setattr(app, "_PATIENCE_SECONDS", 60)
