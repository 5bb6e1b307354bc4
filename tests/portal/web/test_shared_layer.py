import csv
import io
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from dr_portal.web import charts, text
from dr_portal.web.tables import Table, csv_response, xlsx_response

RISKY = ["=1+1", " @SUM(A1)", "-2+3", "\t=A1", "+cmd"]


@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (1234.5, "1,234"),
        (9.96, "10"),
        (2.34, "2.3"),
        (-0.256, "−0.26"),
        (-0.001, "0.00"),
        (7, "7"),
        (np.nan, "–"),
    ],
)
def test_numbers_are_rounded_sensibly(value, shown):
    assert text.number(value) == shown


def test_csv_keeps_text_as_text_and_numbers_as_numbers():
    content = csv_response(Table(["=head"], [RISKY, [-2.5, Decimal("-1.20"), np.nan, "a,\nb"]]), "x").content
    head, risky, plain = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    assert [*head, *risky] == [f"'{cell}" for cell in ["=head", *RISKY]]
    assert plain == ["-2.5", "-1.20", "", "a,\nb"]


def test_xlsx_holds_no_formulas():
    cells = ["=1+1", "{=1+1}", -2.5]
    content = xlsx_response({"Sheet": Table(["a", "b", "c"], [cells])}, "x").content
    assert CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0).to_python()[1] == cells


def test_a_name_cannot_break_the_download_header():
    response = csv_response(Table(["a"], []), '../"x"\r\nSet-Cookie: a=b')
    assert response["Content-Disposition"] == 'attachment; filename="_x_Set-Cookie_ a_b.csv"'


def test_chart_labels_are_not_markup():
    assert not set("<>%$\n") & set(charts.label("<a href='x'>%{y}</a>\n$x$"))


@given(st.integers(0, 2**32), st.integers(1, 5000))
def test_thinning_keeps_the_extremes_and_long_gaps(seed, count):
    values = np.random.default_rng(seed).normal(size=count + 1000)
    values[100:600] = np.nan
    times, kept = charts.thinned(np.arange(len(values)), values, most=100)
    assert len(kept) <= 100
    assert (np.nanmin(kept), np.nanmax(kept)) == (np.nanmin(values), np.nanmax(values))
    assert np.isnan(kept).any()
    np.testing.assert_array_equal(values[times], kept)
