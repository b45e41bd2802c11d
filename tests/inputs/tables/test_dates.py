from datetime import date, datetime, timedelta

import pytest
from openpyxl import Workbook
from phreatic.inputs.errors import InputError
from phreatic.inputs.tables import read_dates, read_stamps, read_table

DAYS = [date(1999, 12, 20) + timedelta(count) for count in range(80)]


@pytest.fixture
def table(tmp_path):
    def table(heading, cells):
        path = tmp_path / "dates.csv"
        path.write_text(f"{heading};v\n" + "".join(f"{c};1\n" for c in cells), encoding="utf-8")
        return read_table(path)

    return table


@pytest.mark.parametrize(
    ("heading", "pattern"),
    [
        *(
            ("date", pattern)
            for pattern in (
                *("%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y"),
                *("%m/%d/%y", "%y-%m-%d", "%Y%m%d", "%d%m%Y", "%Y%j", "%Y-%j", "%y%j", "%d-%b-%y"),
                *("%B %d, %Y", "%Y-%m-%dT23:00:00-03:00", "%m/%d/%Y 12:00 AM", "%Y-%m-%d 24:00"),
            )
        ),
        ("", "%Y-%m-%d"),
        ("Año;Mes;Día", "%Y;%m;%d"),
        ("DAY;MONTH;YEAR", "%d;%b;%y"),
        ("year;doy", "%Y.0;%j"),
        ("year;day", "%Y;%j"),
    ],
)
def test_ways_of_writing_dates(table, heading, pattern):
    assert read_dates(table(heading, [day.strftime(pattern) for day in DAYS])).tolist() == DAYS


def test_spanish_and_portuguese_months(table):
    cells = ["31-dic-99", "1 de enero de 2000", "02/fev/2000"]
    expected = [date(1999, 12, 31), date(2000, 1, 1), date(2000, 2, 2)]
    assert read_dates(table("fecha", cells)).tolist() == expected


def test_excel_day_numbers(table):
    assert read_dates(table("date", range(36514, 36594))).tolist() == DAYS


def test_day_and_month_that_cannot_be_told(table):
    unsure = table("date", ["01/02/2020", "01/03/2020"])
    with pytest.raises(InputError, match=r"cannot be told from the month\. Set date_format"):
        read_stamps(unsure)
    assert read_stamps(unsure, date_format="%m/%d/%Y")[1] == datetime(2020, 1, 3)
    assert read_stamps(unsure, date_format="dd/mm/aaaa")[1] == datetime(2020, 3, 1)
    assert read_dates(table("date (dd/mm/yyyy)", ["01/02/2020"]))[0] == date(2020, 2, 1)


def test_a_day_that_does_not_exist_is_named(table):
    with pytest.raises(InputError, match="line 3: '2021-02-29' is not a date"):
        read_dates(table("date", ["2021-02-28", "2021-02-29", "2021-03-01"]))


def test_a_column_of_hours_joins_the_date(table):
    stamps = read_stamps(table("date;hora", [f"2020-05-01;{hour}:30" for hour in (2, 14)]))
    assert stamps.tolist() == [datetime(2020, 5, 1, 2, 30), datetime(2020, 5, 1, 14, 30)]


def test_dates_half_converted_by_a_spreadsheet_are_put_right(tmp_path):
    book = Workbook()
    book.active.append(["fecha", "v"])
    for day in DAYS:
        mangled = date(day.year, day.day, day.month) if day.day <= 12 else f"{day:%d/%m/%Y}"
        book.active.append([mangled, 1])
    book.save(tmp_path / "mangled.xlsx")
    table = read_table(tmp_path / "mangled.xlsx")
    assert read_dates(table).tolist() == DAYS
    assert "swapped back" in table.notes[0]


def test_the_order_of_day_and_month_is_the_whole_columns(table):
    cells = ["01/02/2020", "02/02/2020", "13/02/2020"]
    assert [day.month for day in read_dates(table("date", cells)).tolist()] == [2, 2, 2]
    with pytest.raises(InputError, match="line 5: '02/14/2020' is not a date"):
        read_dates(table("date", [*cells, "02/14/2020"]))


@pytest.mark.parametrize(("heading", "cell"), [("date", "2021-366"), ("year;doy", "2021;366")])
def test_a_common_year_has_no_day_366(table, heading, cell):
    with pytest.raises(InputError, match="line 3"):
        read_dates(table(heading, [cell.replace("366", "365"), cell]))
