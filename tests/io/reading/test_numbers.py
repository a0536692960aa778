import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geomarkov.data.messages import InputError
from geomarkov.io.reading.numbers import read_numbers, required_numbers
from geomarkov.io.reading.table import Table


def column(*cells, decimal=None):
    return Table(
        "t.csv", {"v": np.array(cells, dtype=object)}, np.arange(len(cells)) + 2, decimal=decimal
    )


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,5", 1.5), ("0,125", 0.125), ("1 234,5", 1234.5), ("1'234.5", 1234.5),
        ("1.234.567", 1234567),
        ("12,34,567.5", 1234567.5), ("−3.5", -3.5), ("1,5E-05", 1.5e-5), ("1.0D-5", 1e-5),
        ("+.5", 0.5), ("１２．５", 12.5), ("1.234", 1.234), ("None", np.nan), ("#N/A", np.nan),
    ],
)  # fmt: skip
def test_numbers_as_people_write_them(text, value):
    np.testing.assert_equal(required_numbers(column(text), "v"), [value])


def test_a_comma_before_three_digits_is_read_as_its_neighbours_suggest_or_refused():
    assert required_numbers(column("1,234", "0,5"), "v")[0] == 1.234
    assert required_numbers(column("1,234", "0.5"), "v")[0] == 1234
    assert required_numbers(column("1,234", decimal=","), "v")[0] == 1.234
    assert read_numbers(column("1,234"), "v", ".").values[0] == 1234
    with pytest.raises(InputError, match='row 3: "1,234" .* --decimal'):
        required_numbers(column("12", "1,234"), "v")


@pytest.mark.parametrize("text", ["5-6", "<0.5", "2021-05-01 00:00:00", "1.2.3", "about 5", "5 x"])
def test_other_text_is_never_taken_for_a_number(text):
    with pytest.raises(InputError, match="row 2.* is not a number"):
        required_numbers(column(text), "v")


def test_mixed_units_in_one_column_are_refused():
    with pytest.raises(InputError, match="mixes units"):
        read_numbers(column("5 m", "20 ft"), "v")


@given(st.integers(-(10**10), 10**10), st.sampled_from([".,", ",.", ", ", ".'"]))
def test_any_grouped_number_with_two_decimals_is_read_back(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(".,", marks))
    assert required_numbers(column(text), "v")[0] == cents / 100
