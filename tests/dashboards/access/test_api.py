"""The API against its own OpenAPI document."""

import re

import pytest
from jsonschema import Draft202012Validator
from openapi_spec_validator import validate
from pytest import approx

from tests.releasing import HERE

SITE = "/api/v1/sites/plant"


def operations(document):
    def resolved(parameter):
        return (
            document["components"]["parameters"][parameter["$ref"].rpartition("/")[2]]
            if "$ref" in parameter
            else parameter
        )

    for path, item in document["paths"].items():
        for method in sorted(item.keys() - {"parameters"}):
            listed = [*item.get("parameters", []), *item[method].get("parameters", [])]
            yield path, method, item[method], list(map(resolved, listed))


def test_the_document_is_valid_and_lists_exactly_the_routes_that_the_server_has(company):
    document = company.app.test_client().get("/api/v1/openapi.json").json
    validate(document)
    served = {
        (re.sub(r"<(?:[^:>]+:)?(\w+?)(_id)?>", r"{\1}", rule.rule), method.lower())
        for rule in company.app.url_map.iter_rules()
        if rule.rule.startswith("/api/v1")
        for method in ({"POST"} if rule.endpoint == "api.push" else rule.methods - {"HEAD", "OPTIONS"})
    }
    assert served == {(path, method) for path, method, *_ in operations(document)}


def test_every_operation_answers_as_described_and_takes_exactly_the_parameters_described(company):
    client = company.token("Tester", "admin", "*")
    document, approver = client.get("/api/v1/openapi.json").json, company.user("Approver", plant="admin")
    for path, method, operation, parameters in operations(document):
        url = path.format(site="plant", kind="impairments", number=1)
        query = {each["name"]: each["example"] for each in parameters if each["in"] == "query" and "example" in each}
        body = operation.get("requestBody", {}).get("content", {}).get("application/json", {}).get("example")
        answer = (approver if "approve" in path else client).open(url, method=method, query_string=query, json=body)
        assert answer.status_code == 200, (path, answer.text)
        if schema := operation["responses"]["200"]["content"][answer.mimetype].get("schema"):
            assert "NaN" not in answer.text
            Draft202012Validator(schema | {"components": document["components"]}).validate(answer.json)
        if method == "get" and "openapi" not in path:
            refused = client.get(url, query_string={"colour": "red"})
            taken = re.findall(r"[ :] ?(\w+)[,.]", refused.json["error"].partition("Use")[2])
            assert (refused.status_code, set(taken)) == (400, {p["name"] for p in parameters if p["in"] == "query"})


def test_the_numbers_are_those_worked_out_on_paper(company):
    client = company.token("Tester", "viewer")
    [site] = client.get("/api/v1/sites").json["sites"]
    assert (site["operating_risk"], site["status"], site["doubtful"]) == (approx(10), "action", True)
    assert client.get(f"{SITE}?on=2025-01-04").json["operating_risk"] == approx(1)
    days = client.get(f"{SITE}/trend?from=2025-01-04&to=2025-01-05").json["days"]
    assert [(day["date"], day["peak"]) for day in days] == [("2025-01-04", approx(1)), ("2025-01-05", approx(10))]
    assert client.get(f"{SITE}/barriers").json["barriers"][0]["rbr"] == approx(90)
    page = client.get(f"{SITE}/evidence?kind=impairments&offset=1&limit=1").json
    assert (page["total"], [row["id"] for row in page["rows"]]) == (2, ["B2"])
    unreadable = ("?on=soon", "/trend?from=1", "/evidence?kind=tests", "/evidence?kind=audits&limit=0")
    unclear = ("?on=2025-01-04&on=2025-01-05", "/trend?from=2025-01-05&to=2025-01-04", "/forecast?days=1.5")
    for wrong in (*unreadable, *unclear):
        assert client.get(SITE + wrong).status_code == 400, wrong
    assert client.get(f"{SITE}/whatif?out=permit&out=relief").status_code == 200
    assert client.get(f"{SITE}/trends").status_code == 404
    assert client.get("/api/v1/audit-log").status_code == 403


@pytest.mark.parametrize("limited", ["bow-tie", "people"])
def test_a_site_whose_operating_risk_is_normal_does_not_hide_another_limit_or_a_doubt(company, limited):
    plant, client, tenfold = company.plant, company.token("Tester", "viewer", "*"), {"alarm": "2x", "action": "5x"}
    if limited == "people":
        plant.site["surroundings"]["places"] = {"gate": {"at": HERE, "limits": tenfold}}
    else:
        plant.bowtie["limits"] = tenfold
    plant.save(limits={"alarm": "50x"})
    company.monitors[0].cycle(company.clock)
    sites = client.get("/api/v1/sites").json["sites"]
    assert [(each["status"], each["worst_status"]) for each in sites] == [("normal", "action"), ("normal", "normal")]
    gauges = client.get("/metrics").text
    for name, site, value in (("worst_status", "plant", 2), ("doubtful", "plant", 1), ("doubtful", "other", 0)):
        assert f'riskmon_{name}{{site="{site}"}} {value}.0' in gauges


def test_a_site_that_is_no_longer_updated_says_so_beside_its_numbers(company):
    client, url = company.token("Tester", "viewer", "other"), "/api/v1/sites/other"
    company.now += 3 * 3600
    for answer in (
        client.get(url).json,
        client.get(f"{url}/forecast").json,
        client.get("/api/v1/sites").json["sites"][0],
    ):
        assert answer["doubtful"] and "not updated this site for 3 hours" in answer["warnings"][0]
