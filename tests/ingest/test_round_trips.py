"""Known rows, written in forms drawn at random, must read back as those rows."""

import csv
import io
import random
from datetime import date, timedelta

import duckdb
import pandas as pd
import pytest

from tests.ingest.builders import hours_of, read_path, workbook, write

SEEDS = range(30)
MONTH_CODES = "FGHJKMNQUVXZ"
MMBTU = {
    "MMBtu": 1, "Dth": 1, "therm": 0.1, "GJ": 0.947817120313, "TJ": 947.817120313,
    "kWh": 0.00341214163313, "MWh": 3.41214163313, "GWh": 3412.14163313,
}  # fmt: skip
HEADERS = {
    "flow_date": ["flow_date", "Gas Day", "Delivery Date", "Liefertag"],
    "trade_date": ["trade_date", "Trading Day", "TradeDate"],
    "issue_date": ["issue_date", "Issued", "As of"],
    "delivery_month": ["delivery_month", "Contract", "Contract Month"],
    "price": ["price", "Settle", "Close", "Preis"],
    "quantity": ["quantity", "Volume", "Demand", "Verbrauch"],
}
DATES = [
    *(
        lambda day, pattern=pattern: day.strftime(pattern)
        for pattern in (
            "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y",
            "%d-%b-%y", "%B %d, %Y", "%a %d %b %Y", "%Y-%m-%d 00:00:00", "%Y-%m-%dT06:00:00+01:00",
        )
    ),
    lambda day: f"{day.month}/{day.day}/{day.year}",
    lambda day: str((day - date(1899, 12, 30)).days),
]  # fmt: skip
MONTHS = [
    lambda month: f"{month:%Y-%m}",
    lambda month: f"{month:%b %y}",
    lambda month: f"{month:%b-%y}".upper(),
    lambda month: f"{month:%B %Y}",
    lambda month: f"{month:%m/%Y}",
    lambda month: month.isoformat(),
    lambda month: f"NG{MONTH_CODES[month.month - 1]}{month:%y}",
]


class Month(date):
    pass


class Form:
    """One way of writing a table, drawn from a seed."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.container = draw.choice(["text", "text", "text", "xlsx", "parquet"])
        self.date, self.month = draw.choice(DATES), draw.choice(MONTHS)
        self.marks = draw.choice(
            [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]
        )
        self.is_typed = self.container != "text" and draw.random() < 0.7
        self.missing = "" if self.is_typed else draw.choice(["", "n/a", "-", "NULL", "#N/A"])
        self.sign = ""

    def days(self, count):
        first = date(2019, 1, 1) + timedelta(days=self.draw.randrange(2500))
        return [first + timedelta(days=n) for n in range(count)]

    def amount(self):
        return self.draw.randrange(100, 5_000_000) / 100

    def header(self, name, unit=None):
        text = self.draw.choice([str.upper, str.lower, str])(self.draw.choice(HEADERS[name]))
        return (
            f"{text} {self.draw.choice(['({})', '[{}]', 'in {}']).format(unit)}" if unit else text
        )

    def cell(self, value):
        if isinstance(value, Month):
            return self.month(value)
        if isinstance(value, date):
            return value if self.is_typed else self.date(value)
        if isinstance(value, float) and not self.is_typed:
            decimal, group = self.marks
            return self.sign + f"{value:,.2f}".translate({ord("."): decimal, ord(","): group})
        return self.missing if value is None else value

    def save(self, folder, header, rows, shuffled=True):
        draw = self.draw
        order = draw.sample(range(len(header)), len(header)) if shuffled else range(len(header))
        header, *rows = ([self.cell(row[n]) for n in order] for row in [header, *rows])
        draw.choice([draw.shuffle, list.reverse, len])(rows)
        path = folder / draw.choice(["export.csv", "export.xls", "export"])
        if self.container == "parquet":
            frame = pd.DataFrame(rows, columns=list(map(str, header))).replace("", None)
            duckdb.from_df(frame.infer_objects()).write_parquet(str(path))
            return path
        rows.insert(draw.randrange(len(rows)), [])
        above = draw.choice([[], [["Daily report, für März"], []], [["Account", "4711"]]])
        below = draw.choice(
            [[], [[], ["Source: our own records"]], [["Total", *[""] * (len(header) - 1)]]]
        )
        table = [*above, header, *rows, *below]
        return write(path, workbook(data=table) if self.container == "xlsx" else self.text(table))

    def text(self, table):
        draw, content = self.draw, io.StringIO()
        separator, end = draw.choice(",;\t|"), draw.choice(["\n", "\r\n", "\r"])
        if draw.random() < 0.2:
            content.write(f"sep={separator}{end}")
        quoting = draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(content, delimiter=separator, lineterminator=end, quoting=quoting).writerows(
            table
        )
        return content.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def assert_same(reading, expected):
    expected = sorted(expected)
    assert [row[:-1] for row in reading.rows] == [row[:-1] for row in expected]
    assert [row[-1] for row in reading.rows] == pytest.approx(
        [row[-1] for row in expected], rel=1e-9
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_demand(tmp_path, seed):
    form = Form(f"demand {seed}")
    unit, is_in_header = form.draw.choice(list(MMBTU)), form.draw.random() < 0.5
    rows = [(day, form.amount() if n % 11 else None) for n, day in enumerate(form.days(35))]
    header = [form.header("flow_date"), form.header("quantity", is_in_header and unit)]
    reading = read_path(
        form.save(tmp_path, header, rows), "demand", unit=None if is_in_header else unit
    )
    assert_same(reading, [(str(day), value * MMBTU[unit]) for day, value in rows if value])


@pytest.mark.parametrize("seed", SEEDS)
def test_futures(tmp_path, seed):
    form = Form(f"futures {seed}")
    form.sign = form.draw.choice(["", "$", "USD "])
    days = [day for day in form.days(35) if day.weekday() < 5]
    months = [Month(days[-1].year + 1, number, 1) for number in form.draw.sample(range(2, 13), 3)]
    prices = {(day, month): form.amount() for day in days for month in months}
    if form.draw.random() < 0.5:
        header = [form.header(name) for name in ("trade_date", "delivery_month", "price")]
        path = form.save(tmp_path, header, [(*key, price) for key, price in prices.items()])
    else:
        rows = [(day, *(prices[day, month] for month in months)) for day in days]
        path = form.save(tmp_path, [form.header("trade_date"), *months], rows, shuffled=False)
    expected = [(str(day), f"{month:%Y-%m}", price) for (day, month), price in prices.items()]
    assert_same(read_path(path, "futures"), expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_forecasts(tmp_path, seed):
    form = Form(f"forecast {seed}")
    days = form.days(22)
    issues, shape = days[:16], form.draw.choice(["long", "matrix", "monthly"])
    months = [Month(days[-1].year + 1, number, 1) for number in (3, 4)]
    targets = {
        day: months if shape == "monthly" else days[n + 1 : n + 6] for n, day in enumerate(issues)
    }
    values = {(issue, target): form.amount() for issue in issues for target in targets[issue]}
    if shape == "matrix":
        rows = [(issue, *(values.get((issue, day)) for day in days)) for issue in issues]
        path = form.save(tmp_path, [form.header("issue_date"), *days], rows, shuffled=False)
    else:
        names = ("issue_date", "flow_date" if shape == "long" else "delivery_month", "quantity")
        path = form.save(
            tmp_path, list(map(form.header, names)), [(*k, v) for k, v in values.items()]
        )
    length = 7 if shape == "monthly" else 10
    expected = [
        (str(issue), str(target)[:length], value) for (issue, target), value in values.items()
    ]
    assert_same(read_path(path, "forecast"), expected)


@pytest.mark.parametrize("seed", range(12))
def test_hours(tmp_path, seed):
    form = Form(f"hours {seed}")
    zone, first = form.draw.choice(
        [
            ("Europe/Berlin", "2023-03-23"),
            ("Europe/London", "2023-10-26"),
            ("America/Chicago", "2022-11-03"),
        ]
    )
    start, minutes = form.draw.choice([0, 5, 6, 9]), form.draw.choice([30, 60])
    kind, name = form.draw.choice([("demand", "quantity"), ("spot", "price")])
    opens = pd.Timestamp(first) + pd.Timedelta(hours=start)
    values = [
        (each, form.amount())
        for each in hours_of(opens, opens + pd.Timedelta(days=5), zone, minutes)
    ]
    pattern = form.draw.choice(["%Y-%m-%dT%H:%M:%S%z", "%d.%m.%Y %H:%M", "%b %d, %Y %I:%M %p"])
    rows = [(moment.strftime(pattern), value) for moment, value in values]
    path = form.save(tmp_path, ["Timestamp", form.header(name)], rows)
    days = {}
    for moment, value in values:
        days.setdefault(str((moment - timedelta(hours=start)).date()), []).append(value)
    expected = [
        (day, sum(each) / (len(each) if kind == "spot" else 1)) for day, each in days.items()
    ]
    assert_same(read_path(path, kind, gas_day_start=start), expected)
