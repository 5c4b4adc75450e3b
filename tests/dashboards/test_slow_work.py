import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

from riskmon.dashboards.pages.plan import choices
from riskmon.dashboards.shell import slow_work
from riskmon.site import read_known
from tests.company import Company, callbacks, fire
from tests.instances import wait_until


def test_work_is_done_once_for_all_who_ask_and_goes_when_its_site_has_new_results(plant):
    known, go, calls = read_known(plant.folder), threading.Event(), []

    def work(_, number):
        calls.append(go.wait(30))
        return number + 1

    results = known.snapshot("2025-01-02").results
    with pytest.raises(slow_work.NotReadyError):
        slow_work.result_of(work, results, (1,), 0)
    with ThreadPoolExecutor(3) as pool:
        asked = [pool.submit(slow_work.result_of, work, results, (1,), None) for _ in range(3)]
        go.set()
    assert ([each.result() for each in asked], calls) == ([2, 2, 2], [True])
    old, results = weakref.ref(results), known.snapshot("2025-01-03").results
    slow_work.result_of(work, results, (1,), None)
    assert old() not in [key[0] for key in slow_work._jobs]


def test_work_that_still_waits_is_not_done_for_results_that_have_been_replaced(plant):
    known, go, done = read_known(plant.folder), threading.Event(), []

    def work(results):
        done.append(go.wait(30) and results.day.day)
        return results.day.day

    running, replaced, latest = (known.snapshot(f"2025-01-0{day}").results for day in (2, 3, 4))
    for results in (running, replaced, latest):
        with pytest.raises(slow_work.NotReadyError):
            slow_work.result_of(work, results, (), 0)
        wait_until(lambda: slow_work._CAN_WAIT.age(("plant", work, ())) is not None)
    go.set()
    assert (slow_work.result_of(work, latest, (), None), done) == (4, [2, 4])
    assert slow_work.result_of(work, replaced, (), None) == 3  # a download of them is still whole


def test_a_slow_page_says_that_it_is_working_asks_again_soon_and_then_fills_in(store, tmp_path, monkeypatch):
    client, go, search = Company(store, tmp_path).app.test_client(), threading.Event(), choices.plan
    monkeypatch.setattr(choices, "plan", lambda *given, **more: go.wait(30) and search(*given, **more))
    monkeypatch.setattr("riskmon.dashboards.shell.app._PATIENCE_SECONDS", 0)
    show, address = callbacks(client)["top"], "/sites/plant/plan?budget=1000"
    first = fire(client, show, address).json["response"]
    assert "Searching for the best plan" in str(first["page"]) and first["refresh"]["interval"] < 1000
    shown = ("shown", "data", first["shown"]["data"])
    assert "page" not in fire(client, show, address, shown).json["response"]
    go.set()
    monkeypatch.setattr("riskmon.dashboards.shell.app._PATIENCE_SECONDS", 30)
    last = fire(client, show, address, shown).json["response"]
    assert "Restore: relief" in str(last["page"]) and last["refresh"]["interval"] > 1000
