import pytest

from riskmon.monitor.common.errors import InputError
from riskmon.monitor.editing.typed import plain_number, typed_list

READ = {
    "0,1 /y": "0.1 /y",
    "0,001": "0.001",
    "0.010": "0.010",
    "2,5x": "2.5x",
    "1.125": "1.125",
    "1,500e-3": "1.500e-3",
    "1,000,000": "1000000",
    "1.000.000": "1000000",
    "1,000.5": "1000.5",
    "1.000,5": "1000.5",
    "10 000 /y": "10000 /y",
    "1,00,000": "1,00,000",
    "1, 2": "1, 2",
    "ten": "ten",
}


@pytest.mark.parametrize("typed", READ)
def test_a_number_with_one_reading_is_taken_and_any_other_text_is_left_to_be_refused(typed):
    assert plain_number(typed, "Cost") == READ[typed]


@pytest.mark.parametrize(
    ("typed", "is_weight", "advice"),
    [("1,000", False, "1000 or 1"), ("1.000", True, "1000 or 1"), ("2,500 /y", True, "2500 or 2.5")],
)
def test_a_number_with_two_readings_is_refused_with_both(typed, is_weight, advice):
    with pytest.raises(InputError, match=f"Type {advice}.$"):
        plain_number(typed, "Cost", is_weight=is_weight)


def test_a_list_takes_commas_but_keeps_an_item_that_had_one():
    assert typed_list("A-1, A-2;B,1; A-1;", ["B,1"]) == ["A-1", "A-2", "B,1"]
