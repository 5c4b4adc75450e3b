"""Two sites behind one server, and a way to use its Dash callbacks as a browser does."""

import json

import sqlalchemy as sa

from riskmon.dashboards.access.gate import COOKIE
from riskmon.dashboards.shell.app import create_app
from riskmon.monitor.access import accounts, sessions
from riskmon.monitor.editing.confinement import Allowed
from riskmon.monitor.service.fleet import Fleet
from riskmon.monitor.store.audit import LoggedWrite
from riskmon.monitor.store.tables import metadata
from tests.plant import Plant, instant
from tests.releasing import CIRCLE, release

SECRET = "Hidden works"


class Company:
    """`plant`, whose name is secret, has a barrier out, an open alert, a departed row and a held pull."""

    def __init__(self, store, folder):
        self.store, self.now = store, instant("2025-01-20 12:00")
        self.plant, other = Plant(folder / "plant"), Plant(folder / "other")
        self.plant.feeds["inspections"] |= {"open_only": True}
        self.plant.site["barriers"]["relief"]["cost"] = 500
        release(self.plant, CIRCLE, origin={"latitude": 54, "longitude": -4})
        self.plant.threat["frequency"] = "1 /y"
        self.plant.save(name=SECRET, feeds=[*self.plant.feeds.values(), {"kind": "impairments", "push": True}])
        self.plant.export("impairments", "B1,relief,2025-01-05", "B2,permit,2025-03-01")
        self.plant.export("inspections", "W1,permit,2025-06-01")
        allowed = Allowed(("127.0.0.1",), ("MAIL_PASSWORD",))
        self.fleet = Fleet(store, [self.plant.folder, other.folder], folder / "sites", allowed)
        self.monitors = self.fleet.monitors
        for monitor in self.monitors:
            monitor.cycle(self.clock)
        self.plant.export("impairments", "B1,relief,2025-01-05")
        self.plant.export("inspections")
        self.monitors[0].cycle(self.clock)
        self.serve()

    def clock(self):
        return self.now

    def serve(self, access=None):
        self.app = create_app(self.monitors, access, clock=self.clock, fleet=self.fleet)

    def user(self, name, password_hash="", **roles):
        """A client that is signed in. The keyword `everywhere` stands for every site."""
        with self.store.writing() as connection:
            write = LoggedWrite(connection, "Set-up", self.now)
            account = accounts.add_user(write, name, password_hash)
            for site, role in roles.items():
                accounts.grant(write, account, "*" if site == "everywhere" else site, role)
        return self.signed_in(account)

    def signed_in(self, account):
        with self.store.writing() as connection:
            secret = sessions.begin(connection, account, "nowhere", self.now)
        client = self.app.test_client()
        client.account = account
        client.set_cookie(COOKIE, secret)
        return client

    def token(self, name, role, site="plant", days=1):
        with self.store.writing() as connection:
            token = accounts.add_token(LoggedWrite(connection, "Set-up", self.now), name, role, [site], days)
        client = self.app.test_client()
        client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
        return client

    def stored(self):
        with self.store.reading() as connection:
            return {name: sorted(map(repr, connection.execute(sa.select(t)))) for name, t in metadata.tables.items()}


def fire(client, callback, address, *controls, **options):
    """Run a callback on a page with these controls, each (id, property, value). The first is the one that was used."""
    path, mark, query = address.partition("?")
    controls = [*controls, ("address", "pathname", path), ("address", "search", mark + query)]

    def found(id_, property):
        if not id_.startswith("{"):
            value = next((value for *key, value in controls if key == [id_, property]), None)
            return {"id": id_, "property": property, "value": value}
        alike = [each for each in controls if isinstance(each[0], dict) and each[0].keys() == json.loads(id_).keys()]
        return [{"id": own, "property": name, "value": value} for own, name, value in alike if name == property]

    outputs = [found(*each.rsplit(".", 1)) for each in callback["output"].strip(".").split("...")]
    used, property, _ = controls[0]
    used = used if isinstance(used, str) else json.dumps(used, sort_keys=True, separators=(",", ":"))
    body = {
        "output": callback["output"],
        "outputs": outputs if callback["output"].startswith("..") else outputs[0],
        "changedPropIds": [f"{used}.{property}"],
        **{key: [found(each["id"], each["property"]) for each in callback[key]] for key in ("inputs", "state")},
    }
    return client.post("/_dash-update-component", json=body, **options)


def callbacks(client):
    """Those that the server runs, by the first key of their first output: `top` draws a page, and `reply` submits."""
    listed = [each for each in client.get("/_dash-dependencies").json if not each["clientside_function"]]
    return {each["output"].strip(".").partition(".")[0]: each for each in listed}


def filled_in(form, subject="", button="", shown="", ticket="", **answers):
    """A form's controls for `fire`: its button, which is pressed, and its fields."""
    pressed = {"submit": form, "subject": str(subject), "button": button, "shown": shown, "ticket": ticket}
    fields = [({"field": key, "form": form, "subject": str(subject)}, "value", text) for key, text in answers.items()]
    return [(pressed, "n_clicks", 1), *fields]
