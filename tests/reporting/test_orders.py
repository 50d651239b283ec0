"""A plan's orders in words, and in every place that states a trade."""

import zipfile
from datetime import date, time

import pytest

from fwdproc.config.report import Report
from fwdproc.errors import ReportError
from fwdproc.operations.night import Night
from fwdproc.policies.rules import Limit
from fwdproc.recommend import archive
from fwdproc.recommend.advice import OpenVolume, Week
from fwdproc.recommend.book import Book
from fwdproc.reporting import export, sentences, terminal
from fwdproc.reporting.charts import load
from fwdproc.reporting.closing import closing_of
from fwdproc.reporting.digest import Digest
from fwdproc.reporting.mail.letters import NightLetter
from fwdproc.reporting.pdf import render_report
from fwdproc.reporting.sentences import OrderSheet, Ticket
from fwdproc.reporting.templating import fill
from fwdproc.store import open_store
from fwdproc.store.advice import recommendation_rows
from tests.reporting.builders import JANUARY, TONIGHT, Pdf, a_config, changed, renamed
from tests.reporting.plans import (
    DAYS,
    FLAT_TRADE,
    JANUARY_ORDER,
    ORDERED,
    PAGE,
    a_day,
    an_order,
    with_plan,
)
from tests.reporting.test_released import NAMES, TEMPLATES

MONDAY = date(2026, 12, 21)
POWER = {"unit": "MWh", "currency": "EUR", "rate_unit": "MW", "price": 88.5}


@pytest.fixture(scope="module")
def planned(advice):
    return with_plan(advice, JANUARY_ORDER)


@pytest.mark.parametrize(
    ("order", "said"),
    [
        (JANUARY_ORDER, ORDERED),
        (
            an_order(profile="peak", quantity=15_120.0, rate=60.0, lots=12, **POWER),
            "Buy 60 MW peak (12 lots, 15,120 MWh) for January 2027 at about €88.50, by Tue 29 Dec.",
        ),
        (
            an_order(last="2027-03-31", quantity=-2159.0, rate=-1.0, is_indicative=True, **POWER),
            "Sell 1 MW base (2,159 MWh) for Q1-27 (Jan to Mar 2027) at about €88.50 (indicative), "
            "by Tue 29 Dec.",
        ),
        (
            an_order("2026-12-19", "2026-12-20", quantity=8e4, deadline=TONIGHT, closes=time(11)),
            "Buy 80,000 MMBtu (40,000 a day) for Sat 19 to Sun 20 Dec at about $4.12, by 11:00 on "
            "Fri 18 Dec.",
        ),
        (
            a_day("2026-12-19", can_be_placed=False),
            "Too late to buy 41,000 MMBtu for Sat 19 Dec at about $4.12: dealing closed "
            "Fri 18 Dec.",
        ),
        (
            a_day("2026-12-22", MONDAY),
            "On Mon 21 Dec, as it stands: buy 41,000 MMBtu for Tue 22 Dec at about $4.12.",
        ),
    ],
)
def test_an_order_reads_as_it_is_given_to_a_broker(order, said):
    assert Ticket(order).sentence == said


def test_an_order_under_a_budget_is_not_rounded_past_it(advice):
    budget = Limit(name="budget", setting=4e6, cost=2_500.0)
    bounded = with_plan(advice, an_order(quantity=966_061.37123), limits=[budget])
    assert sentences.order_sheet(bounded).headline.startswith("Buy 966,061 MMBtu")
    said = sentences.plan_reasons(bounded, bounded.recommendations[0])["Limits"]
    assert said.startswith("The budget of $4,000,000 (budget) adds $2,500")


@pytest.mark.parametrize(
    ("orders", "headline"),
    [
        (
            [JANUARY_ORDER, a_day("2026-12-19", quantity=-5e3, closes=time(11))],
            "1 purchase and 1 sale to make, the first by 11:00 on Fri 18 Dec.",
        ),
        ([JANUARY_ORDER, a_day("2026-12-19", can_be_placed=False)], ORDERED),
        (
            [a_day("2026-12-19", can_be_placed=False), a_day("2026-12-22", MONDAY)],
            "No order can still be placed. On Mon 21 Dec, as it stands: buy 41,000 MMBtu for Tue "
            "22 Dec at about $4.12.",
        ),
        (
            [a_day("2026-12-22", MONDAY), a_day("2026-12-23", MONDAY)],
            "No order is due. Next come 2 orders, on Mon 21 Dec.",
        ),
        ([an_order(quantity=0.0)], "No order is due, and none is planned."),
    ],
)
def test_the_headline_is_only_ever_what_can_be_placed_or_comes_next(orders, headline):
    assert OrderSheet.of(orders).headline == headline


def test_what_is_left_for_later_comes_with_its_reason(advice):
    due = with_plan(
        advice, an_order(quantity=0.0, later=[DAYS]), a_day("2026-12-19", open_quantity=-6200.0)
    )
    assert sentences.left_for_later(due) == [
        "No trade pays in Jan-27. That leaves 310,000 MMBtu (25.0% of its demand) for later. The "
        "day product, from Thu 31 Dec, costs 1% against 0.5%. By then the error in a day's "
        "demand has shrunk from 15.7% to 5.2%.",
        "19-Dec-26 leaves an expected surplus of 6,200 MMBtu (0.5% of its demand).",
    ]


def test_the_month_in_delivery_is_not_all_left_to_spot(planned):
    december = OpenVolume(
        portfolio="town",
        delivery_month=JANUARY + -1,
        expiry_date=date(2026, 11, 25),
        unit="MMBtu",
        held_quantity=279_000.0,
        first_day=date(2026, 12, 19),
        expected_demand=650_000.0,
        open_quantity=533_000.0,
        products=["weekend", "day"],
    )
    assert "last 13 days, to buy as weekend and day contracts" in sentences.open_volume(december)
    assert sentences.coming_days(planned) == [
        "Tomorrow, Sat 19 Dec: expect 50,000 MMBtu (80% band: 45,000 to 56,000); 9,000 is held, "
        "and today's orders add 41,000.",
        "The weekend, Sat 19 to Sun 20 Dec: expect 100,000 MMBtu; 18,000 is held, and today's "
        "orders add 41,000.",
    ]


def test_a_flat_month_gains_its_megawatts_and_lots(advice):
    dealt = changed(advice, orders=[an_order(quantity=1.24e6, rate=60.0, lots=12, **POWER)])
    assert terminal.headlines(dealt)[0].endswith("29 Dec. That is 60 MW, or 12 lots of 5 MW.")


def test_the_terminal_and_the_subject_give_the_order_and_not_the_flat_month(planned, config):
    book = Digest(TONIGHT, [planned], [])
    for text in (
        "\n".join(terminal.advice_lines(planned)),
        "\n".join(Night(Book(TONIGHT, [planned])).lines()),
        NightLetter(config, book, {}).subject,
    ):
        assert ORDERED.removesuffix(".") in text
        assert FLAT_TRADE not in text


def test_a_book_s_agenda_counts_orders_and_flat_months(advice, planned):
    closing = [a_day("2026-12-19", quantity=-5e3, portfolio="kiln")]
    last = closing_of(Book(TONIGHT, closing_orders=closing))
    book = Digest(TONIGHT, [renamed(advice, "mill"), planned], [], closing=last)
    assert book.agenda == "2 purchases and 1 sale to make, the first by Fri 18 Dec"
    assert [total.to_buy for total in book.totals][:1] == [1_240_000]


def test_a_changed_or_lapsed_order_is_mailed_again(advice, config):
    def fingerprint(**fields):
        book = Digest(TONIGHT, [with_plan(advice, a_day("2026-12-19", **fields))], [])
        return NightLetter(config, book, {}).fingerprint

    others = {fingerprint(quantity=42_000.0), fingerprint(can_be_placed=False)}
    assert fingerprint() == fingerprint(dealing_cost=1.0) not in others


def test_a_portfolio_in_its_last_month_is_told_its_orders_and_warnings(config):
    book = Book(
        TONIGHT,
        closing_orders=[a_day("2026-12-19", can_be_placed=False)],
        closing_planned=[a_day("2026-12-22", MONDAY, quantity=42_000.0)],
        closing_warnings={"town": ["The weather forecast is old."]},
    )
    letter = NightLetter(
        config, Digest(TONIGHT, [], [], closing=closing_of(book)).only({"town"}), {}
    )
    assert "the next is planned for Mon 21 Dec (town" in letter.subject
    mail = fill(f"mail/{letter.template}.txt", config.report, **letter.values | PAGE)
    for text in (mail, "\n".join([*Night(book).lines(), *Night(book).notes()])):
        assert "Too late to buy 41,000 MMBtu for Sat 19 Dec" in text
        assert "as it stands: buy 42,000 MMBtu for Tue 22 Dec" in text
        assert "town: The weather forecast is old." in text


def test_with_several_later_products_none_is_credited_with_the_volume(advice):
    weekends = changed(DAYS, product="weekend", cost=0.005, s_d_then=0.04)
    [said] = sentences.left_for_later(with_plan(advice, an_order(later=[weekends, DAYS])))
    assert "Against 0.5% now, later products cost: weekend 0.5% and day 1%. By the last" in said


def test_months_that_will_not_be_bought_are_named_ahead(advice):
    idle = {"quantity": 0.0, "action": "wait", "decision_date": MONDAY, "open_quantity": 1.24e6}
    unhedged = with_plan(advice, an_order(last="2027-03-31", **idle), an_order(**idle))
    assert sentences.left_for_later(unhedged) == [
        "As it stands, no trade will pay in Q1-27 and Jan-27, due on Mon 21 Dec. The price of "
        "1,240,000 MMBtu (100.0% of its demand) in Jan-27 then stays open until it is dealt."
    ]


def test_one_warning_about_many_ordered_months_is_said_once(planned):
    stale = [f"The price for {(JANUARY + n).name} is old." for n in range(3, 12)]
    said = sentences.cautions(changed(planned, warnings=stale))
    assert said == ["The price for Apr 2027 to Dec 2027 is old."]


def test_page_one_holds_fifteen_orders_with_all_that_must_be_said(advice, tmp_path):
    days = [a_day(f"2026-12-{n}", is_indicative=True, later=[DAYS]) for n in range(19, 32)]
    orders = [JANUARY_ORDER, an_order(last="2027-03-31"), *days, a_day("2026-12-22", MONDAY)]
    crowded = changed(with_plan(advice, *orders), morning=True)
    report = Pdf(render_report(crowded, a_config(tmp_path, report={"paper": "letter"})))
    for text in (
        "morning of Fri 18 Dec 2026 15 purchases to make, the first by Fri 18 Dec.",
        "Buy Jan-27 Jan 2027 30,000 a day 930,000 $4.120 by Tue 29 Dec",
        "Buy 31-Dec-26 Thu 31 Dec 41,000 a day 41,000 indicative $4.120 by Fri 18 Dec",
        "not yet an order Buy 22-Dec-26",
        "cost $200,000 less than buying at spot, and $3,000 less than trading the same products",
        "one flat month is worth $180,000. Optimising that adds next to nothing ($100)",
        "price moves can outweigh it",
    ):
        assert text in report.texts[0]
    assert "1,240,000" not in report.texts[0]
    assert report.texts[1].startswith("The plan")
    assert "The coming days" in set(report.bookmarks())


def test_the_week_shows_peak_above_base():
    after = [100.0 + 30 * (8 <= hour % 24 < 20 and hour < 120) for hour in range(168)]
    series = dict.fromkeys(Week.model_fields, after) | {"delivery_month": JANUARY}
    legend = load.week(Week(**series), "MWh").legend
    assert [set(legend[name].points[:, 1]) for name in ("Base", "Peak")] == [{0, 100}, {100, 130}]


PAGES = ("report.html", "summary.html", "mail/advice.txt", "mail/advice.html", "mail/book.txt")


@pytest.mark.parametrize(
    "copied",
    [["report-front.html"], ["report-charts.html", "parts.html", "mail/parts.html"], NAMES],
)
def test_a_released_template_never_gives_a_plan_the_flat_month_s_trade(tmp_path, planned, copied):
    with zipfile.ZipFile(TEMPLATES) as released:
        released.extractall(tmp_path, copied)
    values = {"advice": planned, "lead": planned.recommendations[0]} | PAGE
    for page in PAGES:
        text = fill(page, Report(templates=tmp_path), book=Digest(TONIGHT, [planned], []), **values)
        assert "930,000" in text
        assert FLAT_TRADE not in text
        assert "why this quantity" not in text
        assert ("the standard layout is used" in text) == (copied is NAMES or page == PAGES[0])


def test_an_override_that_states_no_trade_is_kept_beside_one_that_does(tmp_path, planned):
    (tmp_path / "report-front.html").write_text("Buy {{ lead.trade_quantity|quantity }}")
    extension = '{% extends "default/report.html" %}{% block footer %}Ours alone{% endblock %}'
    (tmp_path / "report.html").write_text(extension)
    text = fill("report.html", Report(templates=tmp_path), advice=planned, **PAGE)
    assert "Ours alone" in text
    assert "Your own report-front.html would give" in text

    (tmp_path / "own.html").write_text("{{ lead.action }}")
    with pytest.raises(ReportError, match=r"own\.html, line 1: with a plan, `action` is not"):
        fill("own.html", Report(templates=tmp_path), advice=planned)


def test_the_spreadsheet_has_the_standing_orders_and_no_flat_trade(advice, planned, config):
    revised = with_plan(advice, JANUARY_ORDER, a_day("2026-12-19", closes=time(11)))
    with open_store(config.store, write=True) as db:
        assert export.advised(db, "orders", all_versions=False).empty
        archive.record(db, 1, [planned])
        archive.record(db, 2, [revised])
        orders = export.advised(db, "orders", all_versions=False)
        assert len(export.advised(db, "orders", all_versions=True)) == 3
        months = recommendation_rows(db, all_versions=False)
    assert orders[["contract", "quantity"]].to_numpy().tolist() == [
        ["Jan-27", 930_000],
        ["19-Dec-26", 41_000],
    ]
    assert orders["closes"].iloc[1] == "11:00"
    assert months["trade_quantity"].isna().all()
