import pytest
import yaml

from riskmon.monitor.common.errors import InputError
from riskmon.monitor.editing.confinement import Allowed, checked_model

ALLOWED = Allowed(("mail.example.com",), ("MAIL",))
MAIL = {"type": "email", "host": "mail.example.com", "from": "a@example.com", "user": "a", "password_env": "MAIL"}
OAUTH = {"token_url": "https://login.example.com/t", "client_id": "a", "client_secret_env": "MAIL"}
CLIENT = {"type": "oauth2", "user": "a", "secret_env": "MAIL", "token_url": "https://mail.example.com/t"}
WEB, DATABASE = "https://MAIL.example.com:8443/a;v=2?b=1", "postgresql+psycopg://a@mail.example.com:5433/b"


def feed(**keys):
    return {"feeds": [{"kind": "audits", **keys}]}


def channel(**keys):
    return {"alerts": {"channels": {"one": keys}}}


@pytest.mark.parametrize(
    "keys",
    [
        *(feed(path=path) for path in ("../a.csv", "/a.csv", "x/../../a.csv", "..\\a.csv", "C:a.csv", "\\\\pc\\a")),
        feed(path="**/../../*.csv"),
        feed(sql={"url": "sqlite:///a.db", "query": "select 1"}),
        *(
            feed(sql={"url": url, "password_env": "MAIL", "query": "select 1"})
            for url in (
                "postgresql://a@other.example.com/b",
                "postgresql://a@/b",
                "postgresql://a@mail.example.com,other.example.com/b",
                f"{DATABASE}?host=other.example.com",
                f"{DATABASE}?sslrootcert=../a.pem",
                "mssql+pyodbc://a@mail.example.com",
                "duckdb://a@mail.example.com/b",
            )
        ),
        feed(sql={"url": DATABASE, "query": "select 1"}),
        feed(sql={"url": DATABASE, "password_env": "HOME", "query": "select 1"}),
        feed(sql={"url_env": "HOME", "query": "select 1"}),
        *(feed(**{key: {"url": "https://other.example.com/a"}}) for key in ("http", "maximo", "sap")),
        feed(http={"url": "https://mail.example.com\\@other.example.com/a"}),
        feed(http={"url": WEB, "headers": {"HOST": "other.example.com"}}),
        feed(http={"url": WEB, "auth": {"type": "bearer", "secret_env": "HOME"}}),
        feed(http={"url": WEB, "auth": CLIENT | {"token_url": OAUTH["token_url"]}}),
        feed(push=True, token_env="HOME"),
        {"include": "../a.xml"},
        {"surroundings": {"plot_plan": {"file": "../a.png"}}},
        channel(**MAIL | {"host": "other.example.com"}),
        channel(**MAIL | {"password_env": "HOME"}),
        channel(type="email", host="mail.example.com", **OAUTH, **{"from": "a@example.com"}),
        channel(type="apprise", url_env="HOME"),
        {"alerts": {"heartbeat_env": "HOME"}},
        {"alerts": {"base_url": "https://mail.example.com@other.example.com/"}},
    ],
)
def test_the_browser_cannot_name_what_is_outside_the_folder_or_not_allowed(plant, keys):
    with pytest.raises(InputError, match=r"site\.yaml:\d+: .*(outside the site's folder|hoever runs riskmon)"):
        checked_model(plant.folder, yaml.safe_dump(plant.site | keys), yaml.safe_dump(plant.site), ALLOWED)


def test_a_link_out_of_the_folder_is_outside_it(plant, tmp_path):
    (tmp_path / "beside.csv").touch()
    try:
        (plant.folder / "link.csv").symlink_to(tmp_path / "beside.csv")
    except OSError:
        pytest.skip("links need a privilege here")
    for path in ("link.csv", "l*.csv"):
        with pytest.raises(InputError, match="outside"):
            checked_model(plant.folder, yaml.safe_dump(plant.site | feed(path=path)), "", ALLOWED)


def test_what_the_file_already_names_may_stay_but_its_secret_cannot_move(plant):
    own = MAIL | {"host": "own.example.com", "password_env": "OWN"}
    trusted = yaml.safe_dump(plant.site | feed(path="../a.csv") | channel(**own))
    assert checked_model(plant.folder, f"{trusted}name: New\n", trusted, ALLOWED).site.name == "New"
    assert checked_model(plant.folder, yaml.safe_dump(plant.site | channel(**MAIL)), "", ALLOWED)
    with pytest.raises(InputError, match="'OWN'"):
        checked_model(plant.folder, trusted.replace("own.example", "mail.example"), trusted, ALLOWED)


@pytest.mark.parametrize(
    "server",
    [
        {"http": {"url": WEB, "auth": CLIENT}},
        {"sql": {"url": DATABASE, "password_env": "MAIL", "query": "select 1"}},
        {"sql": {"url_env": "MAIL", "query": "select 1"}},
    ],
)
def test_a_server_may_be_named_by_an_allowed_host_and_variable(plant, server):
    text = yaml.safe_dump(plant.site | feed(**server))
    [found] = checked_model(plant.folder, text, "", ALLOWED).site.feeds
    assert found.sql or found.web
    with pytest.raises(InputError, match="is not allowed here"):
        checked_model(plant.folder, text, "", Allowed())


def test_a_servers_own_secret_cannot_be_sent_to_an_allowed_host(plant):
    own = {"url": "https://own.example.com/a", "auth": {"type": "bearer", "secret_env": "OWN"}}
    trusted = yaml.safe_dump(plant.site | feed(http=own))
    assert checked_model(plant.folder, f"{trusted}name: New\n", trusted, ALLOWED)
    with pytest.raises(InputError, match="'OWN'"):
        checked_model(plant.folder, trusted.replace("own.example", "mail.example"), trusted, ALLOWED)
