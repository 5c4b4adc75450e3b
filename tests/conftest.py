"""Fixtures that tests in any folder can use."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import pytest

from monitor.store.database import Store
from tests.plant import Plant


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RISKMON_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def cases() -> Path:
    """The shared test data, which are kept beside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "cases"
    if not folder.is_dir():
        pytest.skip("the shared cases are not in ../shared/cases")
    return folder


@pytest.fixture
def plant(tmp_path: Path) -> Plant:
    return Plant(tmp_path / "plant")


@pytest.fixture
def db(tmp_path: Path) -> Path:
    return tmp_path / "riskmon.db"


@pytest.fixture
def store(db: Path) -> Iterator[Store]:
    with closing(Store(str(db))) as opened:
        yield opened
