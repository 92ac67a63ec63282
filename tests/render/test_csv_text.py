import csv
import io
from fractions import Fraction

import pytest

from tpn.render.csv_text import csv_text


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", "  =1", "\t=1", "a;=1+1", 'a,"=1'])
def test_no_cell_starts_a_formula_under_any_separator(text, separator):
    rows = csv.reader(io.StringIO(csv_text([[text, text]]), newline=""), delimiter=separator)
    assert not [cell for row in rows for cell in row if cell.strip().startswith(tuple("=+-@"))]


def test_numbers_and_plain_text_are_kept():
    assert csv_text([[-1, Fraction(7, 2), None, 'a, "b"', "x-y"]]) == '-1,3.5,,"a, ""b""",x-y\r\n'
