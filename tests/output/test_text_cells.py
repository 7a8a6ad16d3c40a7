import csv
import io

import pandas as pd
import pytest

import coupled
from coupled.output.text_cells import csv_text, read_csv, write_csv

FORMULAS = ["=1+1", "+1", "-2+3", "@SUM(A1)", "\t=1", " =1", "a;=1+1", "a\n=1", 'a;"=1']
LOOK_ALIKES = ["001", "1e5", "NA", "nan", "None", "TRUE", "MAR-1", "1/2", "", "'quoted", "a;'b"]


@pytest.mark.parametrize("name", [*FORMULAS, *LOOK_ALIKES, "マサバ", 'say "a, b"'])
def test_text_reads_back_as_it_was(tmp_path, name):
    table = pd.DataFrame({"stock": [name], name: [-1.5]})
    write_csv(table, tmp_path / "table.csv")
    assert read_csv(tmp_path / "table.csv").to_dict() == table.to_dict()


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_begins_a_formula_whatever_the_spreadsheets_separator(separator):
    text = csv_text(pd.DataFrame({"=heading": [*FORMULAS, "a\r=1"]}))
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))]


def test_ordinary_names_dates_and_numbers_are_left_alone():
    table = pd.DataFrame({"stock": ["sardine"], "date": ["2001-01-01"], "change": [-2.5]})
    assert csv_text(table) == "stock,date,change\nsardine,2001-01-01,-2.5\n"


def test_a_stocks_name_survives_a_run():
    stocks = {f"stocks.{name}.extends": "anchovy-deb" for name in ("NA", "=1+1", "鰯")}
    with coupled.run("japanese-anchovy-deb", days=2, settings=stocks) as result:
        names = ["anchovy", "NA", "=1+1", "鰯"]
        assert list(result.yearly.stock) == list(result.stock.stock.values) == names
        assert ",'=1+1," in (result.folder / "stock.csv").read_text("utf-8")
