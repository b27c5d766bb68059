"""--columns, --rows, --drop, --keep, --missing-values and covariates."""

import numpy as np
import pytest

from invcov import InputError


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (["a,c", "e"], "ace"),
        (["b:d"], "bcd"),
        (["b-d"], "bcd"),
        (["3-5"], "bcd"),
        (["d-"], "de"),
        (["[ab]*"], "ab"),
        (["1-4"], "abc"),
    ],
)
def test_columns(read, same, frame, columns, expected):
    same(read(frame.to_csv(), columns=columns), frame[list(expected)])


def test_a_name_beats_a_list_a_range_and_a_number(read, frame):
    frame.columns = ["x", "x,y", "y", "x-y", "1"]
    text = frame.to_csv(index=False)
    assert read(text, columns=["x,y", "x-y", "1"]).names == ["x,y", "x-y", "1"]


def test_an_unknown_name_gets_a_suggestion(read, frame):
    with pytest.raises(InputError, match=r"--columns.*'agee'; did you mean 'age'"):
        read(frame.rename(columns={"a": "age"}).to_csv(), columns=["agee"])


def test_rows_go_by_the_numbers_in_messages_or_by_label(read, same, frame):
    text = frame.set_axis([f"S{i}" for i in range(24)]).to_csv()
    same(read(text, rows=["2-4", "25"]), frame.iloc[[0, 1, 2, 23]])
    same(read(text, rows=["S2?"]), frame[20:])
    assert read(text, rows=["S3:S5"], transpose=True).names == ["S3", "S4", "S5"]
    assert read(text, drop=["S?", "S1?"], transpose=True).names == ["S20", "S21", "S22", "S23"]


def test_a_variable_has_one_name_whatever_is_left_out(read, same, frame):
    numbered = frame.set_axis([f"V{j}" for j in range(1, 6)], axis=1)
    text = frame.to_csv(header=False)
    same(read(text, drop=["V3"]), numbered.drop(columns="V3"))
    same(read(text, columns=["V4:V5"]), numbered[["V4", "V5"]])
    assert read(text, keep=["V1"]).names == [f"V{j}" for j in range(1, 7)]
    with pytest.raises(InputError, match="--drop 'V2'"):
        read(text.replace(str(frame.b[9]), "oops"), drop=["V1"])
    repeats = frame.set_axis(list("aaabc"), axis=1).to_csv(index=False)
    assert read(repeats, drop=["a (2)"]).names == ["a", "a (3)", "b", "c"]


def test_missing_values_by_number_by_word_and_by_column(read, same, frame):
    coded = frame.astype(object)
    coded.iloc[0, :], coded.iloc[5, 1], coded.iloc[6, [0, 2]] = "refused", -99.0, 9
    frame.iloc[0, :] = frame.iloc[5, 1] = frame.iloc[6, 2] = np.nan
    frame.iloc[6, 0] = 9
    same(read(coded.to_csv(), missing_values=["-99,refused", "b:c=9"]), frame)


def test_covariates_stand_apart_row_for_row(read, same, frame):
    full = frame.assign(name=[f"S{i}" for i in range(24)], drug=["None", "x", ""] * 8)
    table = read(full.to_csv(), ["drug", "a"], columns=["b:d"], rows=["3-"])
    same(table, frame[1:][list("bcd")])
    assert table.covariates["drug"][:3].tolist() == ["x", "", "None"]
    np.testing.assert_array_equal(table.covariates["a"], frame.a[1:])
    with pytest.raises(InputError, match="no column 'site'"):
        read(full.to_csv(), ["site"])


@pytest.mark.parametrize("place", [5, 2])
def test_covariates_in_rows(read, same, frame, place):
    full = frame.set_axis([f"S{i}" for i in range(24)])
    full.insert(place, "site", ["north", "south"] * 12)
    table = read(full.T.to_csv(index_label="gene"), ["site", "a"], transpose=True)
    same(table, frame[list("bcde")])
    assert table.covariates["site"].tolist() == full.site.tolist()
    np.testing.assert_array_equal(table.covariates["a"], frame.a)
