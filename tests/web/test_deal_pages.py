"""Recording, correcting, cancelling and settling deals on the page."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from fwdproc.config import load_config
from fwdproc.ingest import ingest
from fwdproc.market.contracts import Contract
from fwdproc.operations.deals.listing import list_deals
from fwdproc.web.deal_form import DealForm
from tests.helpers import MARKET, TRADES
from tests.web.forms import Forms

JANUARY = {"delivery_start": "2026-01-01", "delivery_end": "2026-01-31", "profile": "base"}
ORDER = {"portfolio": "town", **JANUARY, "quantity": "310000", "price": "3.5"}


def sent(reply, button):
    """The form's address and fields, as the button would send them."""
    pressed, action, fields = Forms(reply).buttons[button]
    own = {pressed["name"]: pressed["value"]} if "name" in pressed else {}
    return action, fields | own | {"date": "2025-12-29"}


def send(site, form, **answers):
    """Not followed to the portfolio's page, which would work out its advice."""
    action, fields = form
    reply = site.client.post(action, data=fields | answers, follow_redirects=False)
    if reply.is_redirect:
        site.went_to = reply.next_request.url
        return site.client.app.state.site.take_message(site.went_to.params["said"])
    return reply


def held(site):
    lines = list_deals(load_config(site.config), site.as_of).lines
    return [(line.held.terms.quantity, line.held.terms.price) for line in lines]


@pytest.fixture
def form(site):
    return sent(site.get("/deals/new", **ORDER), "Record the deal")


def test_an_order_fills_the_form_and_a_sale_keeps_its_sign(site):
    page = site.get("/deals/new", **ORDER | {"quantity": "-123456.789"})
    assert "3.5 is the mid. Enter the price that you dealt at" in site.words(page)
    assert 'type="date" value="2025-12-29"' in page.text
    said = send(site, sent(page, "Record the deal"), price="3.48")
    assert "Recorded deal 1, for town: sold 123,456.789 MMBtu" in said
    assert (site.went_to.path, site.went_to.params["name"]) == ("/portfolio", "town")
    assert held(site) == [(-123_456.789, 3.48)]


@pytest.mark.parametrize(
    ("profile", "total", "shown"),
    [("base", "2229", "3 lots"), ("base", "1857.5", "2.5 MW"), ("peak", "-2760", "10 MW"),
     ("base", "1000", "1000")],
)  # fmt: skip
def test_a_quantity_is_shown_as_it_was_ordered(tmp_path, profile, total, shown):
    market = MARKET.replace("MMBtu", "MWh").replace("nymex_ng", "ice_ttf")
    (tmp_path / "f.toml").write_text(
        f'{market}timezone = "Europe/Berlin"\n[markets.hub.products.month]\nlot = "1 MW"\n'
        '[portfolios.town]\nmarket = "hub"\n'
    )
    march = Contract(date(2027, 3, 1), date(2027, 3, 31), profile)
    config = load_config(tmp_path / "f.toml")
    assert (
        DealForm.for_order(config, date(2025, 1, 2), "town", march, total, "80").quantity == shown
    )


def test_a_form_records_one_deal_however_it_is_sent_again(site, form):
    with ThreadPoolExecutor() as pool:
        replies = list(pool.map(lambda _: send(site, form), range(3)))
    assert all(each.startswith("Recorded deal 1,") for each in replies)
    assert sum("sent again" in each for each in replies) == 2
    assert held(site) == [(310_000, 3.5)]

    # The Back button, and then another deal on the same form.
    asked = send(site, form, quantity="200000")
    assert "This form has already recorded deal 1" in site.words(asked)
    for _ in range(2):
        send(site, sent(asked, "Record the deal"), confirmed=Forms(asked).offered["confirmed"])
    assert held(site) == [(200_000, 3.5), (310_000, 3.5)]

    another = sent(site.get("/deals/new", **ORDER), "Record the deal")
    assert "already recorded, as deal 1" in site.words(send(site, another))


def test_a_refusal_keeps_what_was_typed_and_a_tick_covers_only_its_own_doubt(site, form):
    refused = send(site, form, quantity="1,250", counterparty="Acme")
    assert refused.status_code == 400
    assert "may be 1250 or 1.25" in site.words(refused)
    assert sent(refused, "Record the deal")[1]["counterparty"] == ["Acme"]
    assert "negative quantity" in site.words(send(site, form, quantity="-5"))

    ticks = Forms(send(site, form, price="35")).offered["confirmed"]
    assert send(site, form, price="350", confirmed=ticks).status_code == 400
    assert held(site) == []
    assert "Recorded deal 1" in send(site, form, price="35", confirmed=ticks)


def test_a_stale_tab_overwrites_nothing_and_text_stays_text(site, form):
    send(site, form, counterparty="<i>Acme</i>")
    tab = sent(site.get("/deals/1"), "Save the correction")
    cancelling = sent(site.get("/deals/1/cancel"), "Cancel the deal")
    assert "Corrected deal 1" in send(site, tab, price="3.4")
    assert "already reads so" in send(site, tab, price="3.4")
    for stale in (send(site, tab, quantity="1000"), send(site, cancelling)):
        assert stale.status_code == 409
        assert "corrected since you opened it" in site.words(stale)
    assert held(site) == [(310_000, 3.4)]
    for page in (stale, site.get("/deals")):
        assert "<i>" not in page.text
        assert "<i>Acme</i>" in site.words(page)

    assert "Cancelled deal 1" in send(site, sent(site.get("/deals/1/cancel"), "Cancel the deal"))
    assert held(site) == []
    assert "Cancelled Deal 1, for town" in site.words(site.get("/deals", all=1))


def test_a_doubtful_row_is_settled_either_way(site, form):
    send(site, form)
    (site.config.parent / "trades.csv").write_text(f"{TRADES}2025-12-29,2026-01,310000,3.6\n")
    with site.config.open("a") as file:
        file.write('[[sources]]\nkind = "trades"\nportfolio = "town"\npath = "trades.csv"\n')
    ingest(load_config(site.config))
    page = site.get("/deals")
    assert "Both count" in site.words(page)

    send(site, sent(page, "They are two deals: deal 1"))
    assert "has been answered" in send(site, sent(page, "They are one deal: deal 1"))
    assert len(held(site)) == 2
    send(site, sent(site.get("/deals/1"), "They are one deal after all: deal 1"))
    assert held(site) == [(310_000, 3.6)]
    assert "trades.csv has it too. That will still count" in site.words(site.get("/deals/1/cancel"))
