"""Numbers and missing values are decided for a whole column, by one rule in every table."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bids_core.errors import RecordingError, SettingsError
from bids_core.group.design.levels import read_covariate, read_factor
from bids_core.settings.sections.design import Design
from bids_core.settings.sections.rules import EventMatch
from bids_core.userfiles.columns import AmbiguousNumberError, read_column, standardize
from bids_core.userfiles.people import read_participants
from bids_core.userfiles.tables import parse_number, read_user_table
from tests.raw.runs import inspect, make_run


def read(cells):
    return [parse_number(cell) for cell in standardize(cells.split("|"))]


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        ("950|1,200|812.5", [950, 1200, 812.5]),
        ("950|1.200|812,5", [950, 1200, 812.5]),
        ("1,200|0,512", [1.2, 0.512]),
        ("1.200|0.512|999", [1.2, 0.512, 999]),
        ("1.200|2.345|3", [1.2, 2.345, 3]),
        ("1,200|1,200,000", [1200, 1200000]),
        ("1 200|1'300.5|-1,400.25", [1200, 1300.5, -1400.25]),
        ("512.345|623", [512.345, 623]),
        ("１．２５|2", [1.25, 2]),
        ("25,5|30.5", [25.5, 30.5]),
        ("[0.512]|[]|None|[1.5]", [0.512, None, None, 1.5]),
    ],
)
def test_the_column_tells_how_its_numbers_are_written(cells, numbers):
    assert read(cells) == numbers


@pytest.mark.parametrize(
    "cells", ["950|1,200", "1,200|2,400", "950|1.200", "0.5|0,5|1,200", "1,200|1.200", "1,5|1.200"]
)
def test_what_the_column_does_not_tell_is_refused(cells):
    with pytest.raises(AmbiguousNumberError, match=r"may be 1200 or 1\.2"):
        read(cells)


@given(
    st.lists(st.integers(0, 10**7), min_size=1, max_size=6), st.sampled_from([0, 1, 2, 3]), st.booleans(), st.booleans()
)
def test_a_column_in_any_locale_is_read_rightly_or_refused(numbers, decimals, is_grouped, has_decimal_comma):
    values = [number / 10**decimals for number in numbers]
    cells = [f"{value:{',' if is_grouped else ''}.{decimals}f}" for value in values]
    if has_decimal_comma:
        cells = [cell.translate(str.maketrans(",.", ".,")) for cell in cells]
        if (
            is_grouped
            and decimals == 0
            and not (max(values) < 100_000 and any(100 <= value < 1000 for value in values))
        ):
            return  # 1.200 with nothing to speak against it has a decimal point, as BIDS says
    try:
        assert read("|".join(cells)) == values
    except AmbiguousNumberError:
        assert is_grouped or has_decimal_comma


def test_other_columns_can_show_that_commas_are_decimal_marks(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("rt;size\n1,200;0,5\n2,400;1\n", encoding="utf-8")
    assert read_column(read_user_table(path, "rt", SettingsError), "rt", SettingsError) == ["1,200", "2,400"]
    path.write_text("rt;size\n950;1\n2,400;1\n", encoding="utf-8")
    with pytest.raises(SettingsError, match=r"log\.csv, line 3: in rt, 2,400 may be 2400 or 2\.4"):
        read_column(read_user_table(path, "rt", SettingsError), "rt", SettingsError)


def test_covariates_and_limits_have_no_hidden_thousands():
    assert read_covariate("x", {"a": "812.5", "b": "1,200", "c": "NULL"}, "") == {"a": 812.5, "b": 1200, "c": None}
    with pytest.raises(SettingsError, match=r"participants\.tsv: in x, 1,200 may be"):
        read_covariate("x", {"a": "950", "b": "1,200"}, "participants.tsv")
    with pytest.raises(ValueError, match="1,200 may have a thousands separator"):
        EventMatch(codes=1, where={"rt": "<1,200"})


def select(cells, value):
    """The rows that `where` takes, and the warnings."""
    rows = [{"onset": 1 + number, "value": 1, "x": cell} for number, cell in enumerate(cells)]
    inspection, warnings = inspect(make_run(rows), bins={"one": {"codes": [1], "where": {"x": value}}})
    return inspection.bins["one"].events.tolist(), warnings


@pytest.mark.parametrize(
    "mark", ["", "n/a", "#N/A", "NA", "NaN", "nan", "NULL", "<NA>", "<missing>", "[]", ".", "-", "#NV", "#NULL!"]
)
@pytest.mark.parametrize("others", [("1", "2"), ("a", "b")])
def test_a_missing_value_is_one_in_every_table(mark, others):
    assert select([mark, *others], "!=n/a")[0] == [1, 2]
    assert select([mark, *others], "n/a")[0] == [0]
    factor = read_factor("group", dict(zip("xyz", [mark, *others], strict=True)), Design(), "")
    assert (factor.levels, list(factor.why_not)) == (list(others), ["x"])


def test_a_word_that_could_mean_missing_is_settled_by_the_column_or_the_settings():
    assert select(["None", "0.5"], "!=n/a") == ([1], "")
    assert select(["none", "left", "null"], "!=left") == ([0, 2], "")
    assert select(["NA", "EU"], "NA") == ([0], "")
    assert select(["+", "-"], "!=+") == ([1], "")
    assert select(["['left']", "['right']"], "left") == ([0], "")
    rows, warning = select(["None", "left"], "!=n/a")
    assert (rows, "None counts as a value" in warning) == ([0, 1], True)
    assert select(["None", "left"], "!=n/a and !=None") == ([1], "")
    rows, warning = select(["na", "ba", "da"], "!=ba")
    assert (rows, "na counts as empty" in warning) == ([2], True)
    assert select(["na", "ba", "da"], ["!=ba", "na"]) == ([0, 2], "")


@pytest.mark.parametrize("slip", ["LEFT", "left.", "ｌｅｆｔ"])
def test_a_cell_that_is_nearly_a_wanted_one_is_named(slip):
    rows, warning = select([slip, "left"], "left")
    assert (rows, f"both left and {slip}" in warning) == ([1], True)


@pytest.mark.parametrize("rows", ["950;3,4\n1,200;1", "1.200;0,5\n2.400;1"])
def test_another_column_does_not_turn_thousands_into_decimals(tmp_path, rows):
    """The first has a list of keys beside English numbers, and the second is German throughout."""
    path = tmp_path / "log.csv"
    path.write_text(f"rt;other\n{rows}\n", encoding="utf-8")
    with pytest.raises(SettingsError, match="may be 1200"):
        read_column(read_user_table(path, "rt", SettingsError), "rt", SettingsError)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["1,250\t25,5", "2,375\t30", "1,125\t22"], [1.25, 2.375]),
        (["1,250\t25", "2,375\t30", "0,125\t22"], [1.25, 2.375]),
        (["1.250\t25", "2.375\t30", "812,5\t22"], [1250, 2375]),
    ],
)
def test_a_covariate_is_judged_by_the_whole_table_whoever_is_analysed(tmp_path, rows, expected):
    lines = ["participant_id\tx\tage", *(f"sub-{number}\t{row}" for number, row in enumerate(rows))]
    (tmp_path / "participants.tsv").write_text("\n".join(lines), encoding="utf-8")
    people = read_participants(tmp_path, ["sub-0", "sub-1"], ["x"], ["x"])
    values = read_covariate("x", {who: row["x"] for who, row in people.items()}, "")
    assert list(values.values()) == expected


@pytest.mark.parametrize("mark", ["undefined", ",", "?", "–", "#DIV/0!", "#WERT!", "#¡VALOR!"])
def test_more_marks_are_missing_among_numbers(mark):
    assert select([mark, "1", "2"], "!=n/a") == ([1, 2], "")


def test_a_number_among_words_is_not_judged_where_only_words_are_asked_for():
    assert select(["walking", "1,000", "walked"], "*ing") == ([0], "")


def test_a_syllable_that_a_pattern_would_take_is_not_dropped_in_silence():
    rows, warning = select(["na", "ba", "bi"], "*a")
    assert (rows, "na counts as empty" in warning) == ([1], True)
    assert select(["na", "ba", "bi"], "b*") == ([1, 2], "")


@pytest.mark.parametrize("value", [0.3, "<=0.3 and >0.2", ">=0.3 and <0.4", "0.25-0.3"])
def test_the_noise_of_a_programs_arithmetic_decides_nothing(value):
    assert select([0.1 + 0.2, 5000.4 - 5000.1, 0.4, 0.2], value)[0] == [0, 1]


@pytest.mark.parametrize("value", ["!=0 and <900", "<900 and !=0", "!=0 & !=950", "!=0, !=950", ">=0 and !=0 and <900"])
def test_unequal_goes_together_with_other_comparisons(value):
    assert select([0, 500, 950, "n/a"], value)[0] == [1]


def test_unequal_with_or_is_refused_since_it_would_let_all_through():
    with pytest.raises(RecordingError, match="which every cell meets"):
        select(["a", "b", "c"], "!=a or !=b")


def test_a_name_with_a_star_rules_out_only_itself():
    assert select(["*agree", "agree"], "!=*agree")[0] == [1]
