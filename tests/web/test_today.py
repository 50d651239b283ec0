import re
import threading
from datetime import UTC, datetime
from html import unescape
from urllib.parse import parse_qsl, urlsplit

import pytest

from fwdproc.config import load_config
from fwdproc.ingest import ingest
from fwdproc.recommend import book
from fwdproc.web import board
from fwdproc.web.orders import orders_of
from tests.helpers import TRADES
from tests.policies.desk import DECIDED, night, power

MARKUP = '<img src="asset:x.svg"><table>&amp;'


def recommended(cli, site, *more):
    return cli("recommend", "--config", site.config, "--as-of", site.as_of, *more)


def forms(reply):
    links = re.findall(r'href="(/deals/new[^"]*)">I did this deal', reply.text)
    return [dict(parse_qsl(urlsplit(unescape(link)).query)) for link in links]


def hold(site, row):
    (site.config.parent / "trades.csv").write_text(f"{TRADES}{row}\n")
    with site.config.open("a") as config:
        config.write('[[sources]]\nkind = "trades"\nportfolio = "town"\npath = "trades.csv"\n')
    ingest(load_config(site.config))


@pytest.fixture
def advised(monkeypatch):
    """The portfolios whose advice is worked out, in turn."""
    names, advise = [], book.advise

    def counted(inputs, calibration):
        names.append(inputs.portfolio.name)
        return advise(inputs, calibration)

    monkeypatch.setattr(book, "advise", counted)
    return names


def test_the_book_gives_the_terminals_orders_each_with_its_filled_form(site, cli):
    headlines = re.findall(r"^Buy .*", recommended(cli, site).out, re.MULTILINE)
    reply = site.get("/")
    assert len(headlines) == 2
    assert all(line in site.words(reply) for line in headlines)

    town, mill = forms(reply)
    assert (town["portfolio"], mill["portfolio"]) == ("town", "mill")
    assert (town["delivery_start"], town["delivery_end"]) == ("2026-01-01", "2026-01-31")
    assert headlines[0].startswith(f"Buy {int(town['quantity']):,} MMBtu")


def test_a_portfolio_has_the_reports_charts_each_with_words_for_it(site):
    reply = site.get("/portfolio", name="town")
    assert len(re.findall(r'<img class="chart" src="data:[^"]+" alt="\w', reply.text)) >= 6
    assert "asset:" not in reply.text
    assert "The bill under stress" in site.words(reply)


def test_new_data_is_seen_at_once_and_only_its_portfolio_is_worked_out_again(site, advised):
    [wanted, _] = forms(site.get("/"))
    site.get("/portfolio", name="mill")
    assert advised == ["town", "mill"]

    hold(site, f"2025-12-29,2026-01,{wanted['quantity']},{wanted['price']}")
    reply = site.get("/")
    assert "1 purchase to make" in site.words(reply)
    assert [each["portfolio"] for each in forms(reply)] == ["mill"]  # and none for the rounding
    assert advised == ["town", "mill", "town"]


def test_the_book_warns_at_once_of_a_blotter_that_is_edited_or_will_not_load(site):
    hold(site, "2025-12-01,2026-01,100000,3")
    assert "trades.csv" not in site.words(site.get("/"))
    (site.config.parent / "trades.csv").write_text(f"{TRADES}2025-12-01,2026-01,,3\n")
    assert "trades.csv is not loaded as it now stands" in site.words(site.get("/"))
    ingest(load_config(site.config))
    assert "Nothing was loaded from this file" in site.words(site.get("/"))


def test_a_sale_opens_its_form_with_a_negative_quantity(site):
    site.config.write_text(
        site.config.read_text().replace("ahead = 1", "ahead = 1\nallow_selling = true")
    )
    hold(site, "2025-12-01,2026-01,90000000,3")
    reply = site.get("/portfolio", name="town")
    [sale] = forms(reply)
    assert f"Sell {-int(sale['quantity']):,} MMBtu" in site.words(reply)


def test_a_plan_lists_each_order_once(site, cli):
    day = '[markets.hub.products.day]\ncost = 0.01\ncalendar = "every_day"\n'
    site.config.write_text(site.config.read_text() + 'products = ["month", "day"]\n' + day)
    orders = recommended(cli, site, "--portfolio", "mill", "--json").json["orders"]
    due = forms(site.get("/portfolio", name="mill"))[: len(orders)]
    assert sorted(each["delivery_start"] for each in due) == ["2025-12-30", "2026-01-01"]
    assert sorted(float(each["quantity"]) for each in due) == pytest.approx(
        sorted(each["quantity"] for each in orders), rel=5e-4
    )


def test_an_order_lapses_on_the_page_when_dealing_closes(site, monkeypatch):
    site.config.write_text(
        site.config.read_text() + "mandate = { cover = [{ months = 1, min = 0.5 }] }"
    )
    for hour, is_late in [(16, False), (17, True)]:
        now = datetime(2025, 12, 29, hour, 30, tzinfo=UTC)
        monkeypatch.setattr(board, "time_of_day", lambda *_, now=now: now)
        assert ("Too late" in site.words(site.get("/"))) == is_late


def test_a_slow_book_shows_its_progress_and_never_a_part_of_its_orders(site, monkeypatch):
    may_go_on, advise = threading.Event(), book.advise

    def slow(inputs, calibration):
        if inputs.portfolio.name == "mill":
            may_go_on.wait(60)
        return advise(inputs, calibration)

    monkeypatch.setattr(book, "advise", slow)
    monkeypatch.setattr(board, "_PATIENCE", 0.1)
    while "0 of 2" in (said := site.words(site.get("/"))):
        pass
    assert "1 of 2 portfolios done" in said
    assert "Buy" not in said

    may_go_on.set()
    monkeypatch.setattr(board, "_PATIENCE", 60)
    assert len(forms(site.get("/"))) == 2


def test_a_portfolio_that_fails_is_named_and_its_name_stays_text(site):
    site.config.write_text(site.config.read_text() + f"[portfolios.'{MARKUP}']\nmarket = 'hub'\n")
    for reply in (
        site.get("/"),
        site.get("/portfolio", name=MARKUP),
        site.get("/what-if", price=5),
    ):
        assert f"{MARKUP} has no demand forecast" in site.words(reply)
        assert MARKUP not in reply.text


def test_without_a_store_it_says_how_to_start(site):
    load_config(site.config).store.path.unlink()
    assert "Nothing is loaded yet" in site.words(site.get("/"))


def test_a_what_if_is_the_terminals(site, cli):
    said = recommended(cli, site, "--demand-factor", 0.9, "--price-factor", 1.125).out.splitlines()
    of_book, of_town = (next(e for e in said if text in e) for text in ("2 portfolios", "bill for"))
    typed = {"demand": "\N{MINUS SIGN}10 %", "price": "12,5"}
    assert of_book in site.words(site.get("/what-if", **typed))
    reply = site.get("/what-if", portfolio="town", **typed)
    assert of_town in site.words(reply)
    assert forms(reply) == []


def test_a_mandate_is_tried_in_percent_and_left_alone_where_it_is_not_touched(site, cli):
    site.config.write_text(
        site.config.read_text() + "mandate = { cover = [{ months = 1, min = 0.33333 }] }"
    )
    untouched = {"months1": "1", "min1": "33.333", "max1": "", "max_shortfall": ""}
    assert "would" not in site.words(site.get("/what-if", portfolio="mill", **untouched))

    flag = ("--portfolio", "mill", "--mandate", "cover = [{ months = 1, min = 1.3 }]")
    verdict = recommended(cli, site, *flag).out.splitlines()[1]
    assert "would rise by" in verdict
    assert verdict in site.words(
        site.get("/what-if", portfolio="mill", **untouched | {"min1": "130"})
    )


@pytest.mark.parametrize(
    ("typed", "why"),
    [
        ({"demand": "ten"}, "Write a number from -99 to 1900."),
        ({"demand": "-100"}, "Write a number from -99 to 1900."),
        ({"price": "1,250"}, "Write a number"),
        ({"min1": "70"}, "Say for how many whole months."),
        ({"months1": "3"}, "Give the least cover, the most, or both."),
        ({"months1": "3", "min1": "90", "max1": "80"}, "The most cannot be below the least."),
    ],
)
def test_a_what_if_that_cannot_be_read_is_shown_again_as_typed(site, typed, why):
    reply = site.get("/what-if", portfolio="town", **typed)
    assert (reply.status_code, why in site.words(reply)) == (400, True)
    assert all(f'value="{text}"' in reply.text for text in typed.values())


@pytest.mark.parametrize(
    "products", [{}, {"peak": {"period": "month", "profile": "peak", "cost": 0.005}}]
)
def test_power_opens_its_form_with_the_rate_that_was_read_out(products):
    [orders] = orders_of(book.Book(DECIDED, [night(power(products=products))]))
    for line in orders.groups.get("To place now", [orders.headline]):
        size = dict(parse_qsl(urlsplit(line.form).query))["quantity"]
        assert size.endswith(" MW")
        assert f" {size}" in line.sentence
