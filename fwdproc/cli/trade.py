from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from fwdproc.cli.options import DEFAULT_CONFIG, ConfigPath, Json
from fwdproc.cli.output import print_json, print_lines, warn

if TYPE_CHECKING:
    from fwdproc.config import Config
    from fwdproc.operations.deals.receipts import Receipt

Delivery = Annotated[
    list[str] | None,
    Parameter(
        consume_multiple=True,
        help="A month, a strip, a day, or a first and a last day: 2027-01, Q1-27, Win-26, "
        "2027-01-15, or 2027-01-10 2027-01-20.",
    ),
]
Quantity = Annotated[
    str,
    Parameter(
        allow_leading_hyphen=True,
        help="The total in the market's unit, negative for a sale. With a unit it may be a rate or "
        'lots: "10 MW", "2000 MMBtu/day", "3 lots".',
    ),
]
Price = Annotated[
    str,
    Parameter(
        allow_leading_hyphen=True,
        help='In the market\'s currency and unit, unless it has its own: 4.12, or "85.5 p/therm".',
    ),
]
Profile = Annotated[str | None, Parameter(help="base, peak or off-peak.")]
Counterparty = Annotated[str | None, Parameter(help="Who the deal is with.")]
Confirm = Annotated[
    bool,
    Parameter(help="Record it although it repeats a deal, or its price or size is far off."),
]


def trade(
    *,
    portfolio: Annotated[str, Parameter(help="The portfolio that the deal is for.")],
    delivery: Delivery,
    quantity: Quantity,
    price: Price,
    date: Annotated[
        str | None, Parameter(help="The day it was dealt, YYYY-MM-DD. Default: today.")
    ] = None,
    profile: Profile = None,
    index: Annotated[
        bool, Parameter(help="It is priced at the index, and --price is the premium.")
    ] = False,
    counterparty: Counterparty = None,
    confirm: Confirm = False,
    config: ConfigPath = DEFAULT_CONFIG,
    json: Json = False,
) -> None:
    """Record a deal. It counts as held from its date on, and once if a blotter has it too."""
    from fwdproc.config import load_config
    from fwdproc.operations.deals.recording import record
    from fwdproc.operations.deals.tickets import Ticket

    settings = load_config(config)
    ticket = Ticket(
        portfolio=portfolio,
        delivery=" ".join(delivery or ()),
        quantity=quantity,
        price=price,
        date=str(settings.schedule.today()) if date is None else date,
        profile=profile or "",
        is_indexed=index,
        counterparty=counterparty or "",
    )
    receipt = record(settings, ticket, confirmed="all" if confirm else ())
    show(receipt, settings, json)
    if not json:
        number = receipt.deal.number
        if receipt.match and not receipt.question:
            print(f"If the blotter's is another deal, run: fwdproc deals separate {number}")
        print(f"To take it back, run: fwdproc deals cancel {number}")


def show(receipt: "Receipt", config: "Config", json: bool) -> None:
    from fwdproc.ingest.quality.recorded import how_to_settle, question
    from fwdproc.operations.deals.listing import as_record

    if json:
        deal = as_record(config, receipt.deal).model_dump(mode="json")
        print_json({"deal": deal, "notes": receipt.lines})
    else:
        print_lines(receipt.lines)
    if receipt.question:
        warn(f"{question(receipt.question)} {how_to_settle(receipt.question)}")
