import json
import subprocess
import sys

import pytest

from riskmon.cli import main
from tests.monitor.openpsa.models import document, event, gate, refs, tree, x


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "model.xml"
    events = (
        event("a", x("uniform-deviate", 0, 0.2)),
        event("b", 0.2),
        event("c", x("div", x("system-mission-time"), 87600)),
    )
    path.write_bytes(document(tree(gate("top", x("and", refs("a"), x("or", refs("b c")))), *events)))
    return str(path)


def answer(capsys, *arguments):
    assert main(["quantify", *arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_it_gives_each_top_gate_at_the_mission_time(model, capsys):
    assert answer(capsys, model) == {"gates": {"top": pytest.approx(0.028)}, "sequences": {}, "warnings": []}
    assert answer(capsys, model, "--mission-time", "0")["gates"] == {"top": pytest.approx(0.02)}


def test_cut_sets_importance_and_uncertainty_come_on_request(model, capsys):
    found = answer(capsys, model, "--cut-sets", "1", "--importance", "--uncertainty")
    sets, importance, spread = (found[key]["gates"]["top"] for key in ("cut_sets", "importance", "uncertainty"))
    assert sets == {"count": 2, "top": [{"probability": pytest.approx(0.02), "events": ["a", "b"]}]}
    assert list(importance) == ["a", "b", "c"]
    assert importance["a"] == pytest.approx(
        {"probability": 0.1, "birnbaum": 0.28, "fussell_vesely": 1, "raw": 10, "rrw": None}
    )
    expected = {"draws": 10_000, "mean": 0.028, "sd": 0.056 / 12**0.5, "p05": 0.0028, "p50": 0.028, "p95": 0.0532}
    assert spread == pytest.approx(expected, abs=1e-3)


def test_people_get_tables(model, capsys):
    assert main(["quantify", model, "--cut-sets", "--importance", "--uncertainty", "100"]) == 0
    shown = capsys.readouterr().out
    assert all(text in shown for text in ("0.028", "2 minimal cut sets", "Fussell-Vesely", "infinite", "95%"))


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "cannot be read"), (b"<opsa", "not well-formed"), (document(), "nothing to quantify")],
)
def test_bad_input_exits_2(tmp_path, capsys, content, message):
    path = tmp_path / "bad.xml"
    if content:
        path.write_bytes(content)
    assert main(["quantify", str(path), "--json"]) == 2
    out, err = capsys.readouterr()
    assert not out and err.startswith(str(path)) and message in err


@pytest.mark.parametrize("option", ["--mission-time=nan", "--mission-time=-1", "--uncertainty=1", "--cut-sets=x"])
def test_a_bad_option_exits_2(model, option):
    with pytest.raises(SystemExit, match="2"):
        main(["quantify", model, option])


def test_logic_over_the_budget_is_refused_by_its_gate(tmp_path, capsys):
    pairs = (x("and", refs(f"e{n} e{(n * 7 + 3) % 60} e{(n * 13 + 5) % 60}")) for n in range(60))
    path = tmp_path / "hard.xml"
    path.write_bytes(document(tree(gate("tangle", x("or", *pairs)), *(event(f"e{n}", 0.1) for n in range(60)))))
    assert main(["quantify", str(path), "--max-nodes", "200"]) == 2
    assert "hard.xml:1: The gate 'tangle' is too large" in capsys.readouterr().err


def test_it_starts_without_the_heavy_libraries(model):
    heavy = "{'pandas', 'scipy', 'pydantic', 'dash', 'rich'}"
    code = f"import sys, riskmon.cli as c; c.main(sys.argv[1:]); assert not {heavy} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code, "quantify", model, "--json"], check=True, capture_output=True)
