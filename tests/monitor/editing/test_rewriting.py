import re
import signal
import subprocess
import sys
from copy import deepcopy

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from riskmon.monitor.common.errors import InputError
from riskmon.monitor.common.shipped import CONFIG
from riskmon.monitor.editing.rewriting import data_of, rewritten

AWKWARD = """\
---
# head é😀
format: 2   # one
name: "a # b"
note: |
  two
  lines

empty:   # two
barriers:
  # three
  a: {rrf: 10,   # four
      tags: [x, y]}  # five
  b:
    rrf: 5  # six
    tags:
    # seven
    - p  # eight
    - q
feeds:
  - kind: audits  # nine
    path: a.csv
  # ten
  -
    kind: demands
  - {kind: incidents}
# foot"""
TEXTS = [AWKWARD, AWKWARD.replace("\n", "\r\n"), (CONFIG / "starter" / "site.yaml").read_text(encoding="utf-8")]
WORDS = st.sampled_from(["a", "null", "", "x: y", "- z", "é😀", "*", "1e-3 /y", "[", "a\nb", "it's", "w " * 70, "~"])
VALUES = st.recursive(WORDS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3))


def holders(node):
    if isinstance(node, dict | list):
        yield node
        for each in node.values() if isinstance(node, dict) else node:
            yield from holders(each)


def comments(text):
    return set(re.findall(r"(?<!a )# [^\r\n]*", text))


@settings(max_examples=60, deadline=None)
@given(st.sampled_from(TEXTS), st.data())
def test_any_run_of_edits_gives_the_data_asked_for_and_loses_no_comment_of_what_stays(text, choose):
    for _ in range(4):
        wanted = data_of(text)
        holder = choose.draw(st.sampled_from(list(holders(wanted))))
        keys = list(holder) if isinstance(holder, dict) else range(len(holder))
        act = choose.draw(st.sampled_from(["add", "set", "remove"] if keys else ["add"]))
        key, old = choose.draw(st.sampled_from(keys)) if keys else 0, None
        if act == "add" and isinstance(holder, list):
            holder.insert(key, choose.draw(VALUES))
        elif act == "add":
            holder.setdefault(choose.draw(WORDS), choose.draw(VALUES))
        elif act == "set":
            old, holder[key] = holder[key], choose.draw(VALUES)
        else:
            del holder[key]
        before, text = text, rewritten(text, wanted)
        assert data_of(text) == wanted
        assert yaml.compose(text)  # the other parser reads it too
        if act != "remove" and not isinstance(old, dict | list):
            assert comments(before) <= comments(text)
        assert {"# head é😀", "# foot"} & comments(before) <= comments(text)


@pytest.mark.parametrize("site", ["gas-plant", "tank-farm", "lpg-scrubber"])
def test_a_changed_value_changes_only_its_own_characters(site):
    text = (CONFIG / site / "site.yaml").read_text(encoding="utf-8")
    data = data_of(text)
    assert rewritten(text, data | {"id": "other"}) == text.replace(f"\nid: {data['id']}", "\nid: other")


def test_a_removed_entry_takes_only_its_own_lines():
    wanted = data_of(AWKWARD)
    del wanted["barriers"]["a"]
    lines = "  a: {rrf: 10,   # four\n      tags: [x, y]}  # five\n"
    assert rewritten(AWKWARD, wanted) == AWKWARD.replace(lines, "") + "\n"


def test_an_edit_under_an_anchor_leaves_its_aliases_as_they_were():
    text = "a: &x {rrf: 10}\nb: *x\nc: {<<: *x, name: C}\n"
    wanted = data_of(text)
    wanted["a"]["rrf"] = "20"
    assert data_of(rewritten(text, wanted)) == {"a": {"rrf": "20"}, "b": {"rrf": "10"}, "c": {"rrf": "10", "name": "C"}}
    wanted = deepcopy(wanted)
    del wanted["c"]["rrf"]
    with pytest.raises(InputError, match="change it as text"):
        rewritten(text, wanted)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
@pytest.mark.parametrize(("at", "left"), [(1, "old"), (2, "new")])
def test_a_kill_during_a_save_leaves_a_whole_file(tmp_path, at, left):
    (file := tmp_path / "site.yaml").write_text("old")
    program = (
        "import os, pathlib, sys\nfrom riskmon.monitor.common.saving import write_whole\ncalls = []\n"
        f"os.fsync = lambda _: calls.append(1) or len(calls) < {at} or os.kill(os.getpid(), 9)\n"
        "write_whole(pathlib.Path(sys.argv[1]), b'new')"
    )
    assert subprocess.run([sys.executable, "-c", program, file]).returncode == -signal.SIGKILL
    assert file.read_text() == left
