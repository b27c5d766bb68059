import pytest

from invcov.figures.spreadsheets import inert


@pytest.mark.parametrize("text", ["=1+1", "+A1", "@SUM(A1)", "\t=1", "-2+3", "-e1", "-1\n", "-A1"])
def test_a_formula_gets_an_apostrophe(text):
    assert inert(text) == f"'{text}"


@pytest.mark.parametrize("text", ["gene", "", "-", "-1.5", "-3e-05", "-12.345 (0.97)", "a=b"])
def test_other_text_is_left_alone(text):
    assert inert(text) == text
