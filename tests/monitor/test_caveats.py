import pytest


def warnings(plant):
    return "\n".join(plant.load().evaluate("2025-01-20")["warnings"])


def test_a_site_with_all_its_evidence_has_no_warnings(plant):
    plant.manage()
    plant.export("audits", "A1,2025-01-05,90,permit", "A2,2025-01-05,90,relief", "A3,2025-01-05,5,,ops")
    assert warnings(plant) == ""


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["audits", "A1,2025-01-05,90,permit"], "1 barrier never audited"),
        (["audits"], "Management never audited"),
        (["audits", "A1,2025-01-05,4,,ops,,policy", "A2,2025-01-05,6,,ops,,policy"], "over a point apart on policy"),
        (["audits", "A1,2025-01-05,90,permt"], "1 rejected row, not counted. audits.csv:2"),
        (["audits", "A1,2125-01-05,90,permit"], "dated in the future"),
        (["inspections", "W1,P-101,2025-01-05"], "P-101"),
    ],
)
def test_doubtful_evidence_is_shown_beside_the_number(plant, rows, words):
    plant.manage()
    plant.export(*rows)
    assert words in warnings(plant)


@pytest.mark.parametrize(("key", "words"), [("feeds", "no feeds"), ("timezone", "in UTC"), ("limits", "Set your own")])
def test_a_key_that_is_left_out_is_mentioned(plant, key, words):
    del plant.site[key]
    plant.save()
    assert words in warnings(plant)


@pytest.mark.parametrize(("share", "warned"), [(99.5, False), (98.8, True)])
def test_shares_are_warned_of_when_more_than_half_a_point_off(plant, share, warned):
    plant.bowtie |= {"frequency": "1e-3 /y", "threats": {"overfill": {"share": share, "barriers": ["permit"]}}}
    plant.save()
    assert ("scaled to 100" in warnings(plant)) == warned
    assert "no bow-tie" in warnings(plant)
