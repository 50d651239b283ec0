"""Writes the tutorial's four exports into a folder. All that is in them is simulated.

Run it as `python docs/tutorial_exports.py FOLDER`.
"""

import sys
from datetime import date
from pathlib import Path

import pandas as pd
from xlsxwriter import Workbook

from fwdproc.market.calendars import CALENDARS
from fwdproc.simulation import Load, Prices, simulate_market

FIRST_DAY, LAST_DAY = date(2022, 10, 1), date(2025, 11, 17)
DEALS = [
    ("2025-09-03", "2025-11", 80),
    ("2025-09-03", "2025-12", 20),
    ("2025-10-02", "2025-12", 15),
    ("2025-10-02", "2026-01", 25),
]
"""The day, the month and the MW of what the town has bought."""


def settlements(path: Path, futures: pd.DataFrame) -> None:
    """A broker's sheet: a letterhead, contracts by name, and a disclaimer at the foot."""
    with Workbook(path) as book:
        sheet, day = book.add_worksheet("TTF"), book.add_format({"num_format": "dd/mm/yyyy"})
        sheet.set_column(0, 2, 20)
        sheet.write_column(0, 0, ["Example Brokers (simulated)", "TTF gas, end of day"])
        sheet.write_row(3, 0, ["Trade date", "Contract", "Settle (EUR/MWh)"])
        for row, (traded, month, price) in enumerate(futures.itertuples(index=False), start=4):
            sheet.write_datetime(row, 0, traded, day)
            sheet.write_row(row, 1, [f"{month:%b-%y}", round(price, 3)])
        sheet.write(len(futures) + 5, 0, "For information only. Not an offer to trade.")


def day_ahead(spot: pd.DataFrame) -> list[str]:
    """A price index, newest first, with semicolons and decimal commas."""
    rows = (f"{day:%d.%m.%Y};{f'{price:.2f}'.replace('.', ',')}" for day, price in spot.to_numpy())
    return ["TTF day-ahead index (simulated)", "Delivery day;Index EUR/MWh", *reversed(list(rows))]


def meter(demand: pd.DataFrame) -> list[str]:
    """A network operator's readings in kWh, which it does not say, with titles and a total."""
    kwh = (1000 * demand.set_index("flow_date")["quantity"]).round().iloc[:-1]
    return [
        "Example Networks (simulated)",
        "Daily offtake report",
        "",
        "Gas day,Consumption,Status",
        *(f'{day:%d/%m/%Y},"{quantity:,.0f}",Final' for day, quantity in kwh.items()),
        f'Total,"{kwh.sum():,.0f}",',
    ]


def blotter(futures: pd.DataFrame) -> list[str]:
    """The desk's own list, in MW. None of its dates shows that the day comes first."""
    prices = futures.set_index(["trade_date", "delivery_month"])["price"]
    deals = [(pd.Timestamp(day), pd.Timestamp(month), rate) for day, month, rate in DEALS]
    return [
        "Deal date,B/S,Contract,Volume (MW),Price (EUR/MWh),Counterparty",
        *(
            f"{day:%d/%m/%Y},Buy,{month:%b-%y},{rate},{prices[day, month]:.2f},Simulated Energy"
            for day, month, rate in deals
        ),
    ]


def write_exports(folder: Path) -> None:
    market = simulate_market(
        FIRST_DAY, LAST_DAY, CALENDARS["ice_ttf"], Prices(level=33), contracts=4
    )
    town = market.portfolio(Load(level=1_400), forecast_days=1)
    folder.mkdir(parents=True, exist_ok=True)
    settlements(folder / "settlements.xlsx", market.futures)
    texts = {
        "day-ahead.csv": day_ahead(market.spot),
        "meter.csv": meter(town.demand),
        "blotter.csv": blotter(market.futures),
    }
    for name, lines in texts.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    print(f"Written, with simulated data: settlements.xlsx, {', '.join(texts)}.")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(
            "Name the folder to write to, as in: python docs/tutorial_exports.py ~/gas/exports"
        )
    write_exports(Path(sys.argv[1]))
