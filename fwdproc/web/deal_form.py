"""The form of a deal: what it opens with, and the ticket that it makes."""

import datetime
import secrets
from typing import Self

from pydantic import BaseModel, Field

from fwdproc.config import Config
from fwdproc.market.contracts import Contract
from fwdproc.operations.deals.listing import market_of
from fwdproc.operations.deals.tickets import Ticket, as_ordered, delivery_text, names_a_profile
from fwdproc.store.deals import Recorded


class DealForm(BaseModel):
    portfolio: str = ""
    side: str = ""
    quantity: str = ""
    delivery: str = ""
    profile: str = "base"
    price: str = ""
    is_indexed: bool = False
    date: str = ""
    counterparty: str = ""

    mid: str = ""
    """The price that the order had."""
    key: str = Field("", max_length=64)
    """Drawn when the form is opened, so that it records one deal however often it is sent."""
    version: int = 0
    """Of the deal that is being corrected, when the form was opened."""
    confirmed: list[str] = Field(default_factory=list)
    """The doubts that are ticked, in their own words: a tick cannot pass to another doubt."""

    @classmethod
    def for_order(
        cls,
        config: Config,
        today: datetime.date,
        portfolio: str,
        contract: Contract | None,
        quantity: str,
        price: str,
    ) -> Self:
        form = cls(portfolio=portfolio, price=price, mid=price, date=str(today))
        form.key = secrets.token_urlsafe()
        if contract:
            form.delivery = delivery_text(contract, today, market_of(config, portfolio))
            form.profile = contract.profile
        form._set_quantity(quantity)
        form.quantity = as_ordered(form.ticket, config)
        return form

    @classmethod
    def for_correction(cls, config: Config, deal: Recorded) -> Self:
        ticket = Ticket.of(deal, market_of(config, deal.portfolio))
        form = cls(**vars(ticket), version=deal.version)
        form._set_quantity(ticket.quantity)
        return form

    @property
    def ticket(self) -> Ticket:
        fields = self.model_dump(exclude={"mid", "key", "version", "confirmed"})
        # Base is what the list shows untouched, so it does not contradict "Q1-27 peak".
        if self.profile == "base" and names_a_profile(self.delivery):
            del fields["profile"]
        return Ticket(**fields)

    def _set_quantity(self, signed: str) -> None:
        self.side = "sell" if signed.startswith("-") else "buy"
        self.quantity = signed.removeprefix("-")
