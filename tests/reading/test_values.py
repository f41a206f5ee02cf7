"""What cells mean. The expected values are the cells' plain meanings, typed in each test."""

import math

import pytest

from tests.reading.helpers import load, refusal, values


def text(cells, other="x", separator=";"):
    return f"v{separator}w\n" + "".join(f'"{cell}"{separator}"{other}"\n' for cell in cells)


@pytest.mark.parametrize("lead", [1, 600], ids=["short", "past the shortcuts' sample"])
@pytest.mark.parametrize(
    ("cells", "expected", "dtype"),
    [
        (["1", "+2", "3.0"], [1, 2, 3], "int64"),
        (["1", "", " ", "NA", "N/A", "NaN", "NULL", ".", ".A", "._", "#N/A"], [1] + [None] * 10, "float64"),
        (["1", "#NV", "#N/D", "#NULL!"], [1, None, None, None], "float64"),
        (["None", "NA", "Na", "nil", " a "], ["None", None, "Na", "nil", "a"], "str"),
        (["1,5", "1.234,5", "1 234,5", "1.234", "−2,5e1"], [1.5, 1234.5, 1234.5, 1234, -25], "float64"),
        (["1.5", "1,234", "1,234,567.5", "1'000", "1e5"], [1.5, 1234, 1234567.5, 1000, 100000], "float64"),
        (["0.123", "1.234"], [0.123, 1.234], "float64"),
        (["1", "1e+05"], [1, 100000], "int64"),
        (["1.5", "Inf", "-inf"], [1.5, math.inf, -math.inf], "float64"),
        (["Ant", "Inf"], ["Ant", "Inf"], "str"),
        (["7,5", "<5", "12 mg", "NA"], [7.5, "<5", "12 mg", None], "object"),
        (["3", "-", "(2)", "10³", "0x1F"], [3, "-", "(2)", "10³", "0x1F"], "object"),
        (["1.5", "2.5", "3,5", "1,234"], [1.5, 2.5, "3,5", "1,234"], "object"),
        (["(1.5)", "(2)"], ["(1.5)", "(2)"], "object"),
        (["100000", "1e5"], [100000, "1e5"], "object"),
        (["1e5", "10e4"], ["1e5", "10e4"], "str"),
        (["7", "007"], ["7", "007"], "str"),
        (["12", "01"], ["12", "01"], "str"),
        (["45", "7", "07"], [45, 7, 7], "int64"),
        (["1", "9007199254740993", "9007199254740992"], ["1", "9007199254740993", "9007199254740992"], "str"),
        (["01-701-1015", "01-701-1023"], ["01-701-1015", "01-701-1023"], "str"),
        (["1.1", "1.10", "A.1", "A.2", "B.1"], ["1.1", "1.10", "A.1", "A.2", "B.1"], "str"),
        (["<65", ">=65"], ["<65", ">=65"], "str"),
        (["10 mg", "20 mg"], ["10 mg", "20 mg"], "str"),
        (["2020-01-02", "01.02.2020"], ["2020-01-02", "01.02.2020"], "str"),
        (["e\u0301", "é"], ["é", "é"], "str"),
        (["", "NA"], [None, None], "float64"),
    ],
)
def test_a_column(cells, expected, dtype, lead):
    column = load(text(cells[:1] * lead + cells)).frame["v"]
    assert (values(column)[lead:], column.dtype) == (expected, dtype)


def test_measurements_that_all_carry_a_unit_do_not_become_a_category():
    assert load(text([f"{weight} kg" for weight in range(50, 700)])).frame["v"].dtype == object


def test_names_stay_text_when_one_is_a_number():
    names = [f"Clinic {number}" for number in range(600)] + ["1.50", " NA"]
    assert values(load(text(names)).frame["v"])[-3:] == ["Clinic 599", "1.50", None]
    assert values(load(text([*names[:600], " NA", " x"])).frame["v"])[-2:] == [None, "x"]


@pytest.mark.parametrize(
    ("cell", "other", "separator", "options", "expected"),
    [
        ("1,234", "0,5", ";", {}, 1.234),
        ("1,234", "0.5", ";", {}, 1234),
        ("1.234", "0,5", "\t", {}, 1234),
        ("1.234", "x", ",", {}, 1.234),
        ("1,234", "2.5", ",", {}, 1234),
        ("1.234", "0,5", ",", {}, 1234),
        ("1,234", "x", ";", {"decimal": ","}, 1.234),
        ("1,234", "x", ";", {"decimal": "."}, 1234),
    ],
)
def test_the_rest_of_the_file_or_the_option_settles_a_doubtful_number(cell, other, separator, options, expected):
    assert values(load(text(["5", cell], other, separator), **options).frame["v"]) == [5, expected]


@pytest.mark.parametrize(
    ("cell", "other", "separator"),
    [("1,234", "x", ";"), ("1.234", "x", ";"), ("1.234", "7", "\t"), ("1,234", "x", ","), ("1.234", "1,2", ",")],
)
def test_a_number_that_nothing_settles_is_refused(cell, other, separator):
    assert refusal(text(["5", cell], other, separator)) == (
        f'In "data", column "v" has "{cell}" in row 3, which could mean 1234 or 1.234, and the other values do not '
        'settle it. Set the decimal mark (read option "decimal").'
    )


def test_ticked_boxes_between_commas_are_not_decimals():
    ticked = text(["1", "1,3", "2,4"], separator=",")
    assert values(load(ticked).frame["v"]) == [1, "1,3", "2,4"]
    assert values(load(ticked, decimal=",").frame["v"]) == [1, 1.3, 2.4]


def test_columns_that_disagree_on_the_mark_settle_nothing():
    assert 'column "c" has "1,234"' in refusal("a;b;c\n1.5;2,5;1,234\n")


def test_a_column_against_the_chosen_mark_is_stray_text_and_not_a_category():
    column = load(text(["1.5", "2.5"] * 400), decimal=",").frame["v"]
    assert (column.dtype, column[0]) == (object, "1.5")
