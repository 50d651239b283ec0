from typing import Annotated

from cyclopts import App, Parameter

from fwdproc.cli.options import DEFAULT_CONFIG, ConfigPath, Json, OnePortfolio
from fwdproc.cli.output import print_json, print_lines, print_table, warn
from fwdproc.cli.trade import Confirm, Counterparty, Delivery, Price, Profile, Quantity, show

deals = App(help="List the deals that are held. Correct or cancel one that was recorded.")

Number = Annotated[int, Parameter(help="The deal's number, as `fwdproc deals` lists it.")]


@deals.default
def listed(
    *,
    config: ConfigPath = DEFAULT_CONFIG,
    portfolio: OnePortfolio = None,
    everything: Annotated[
        bool, Parameter(name="--all", help="Also those that are delivered or cancelled.")
    ] = False,
    json: Json = False,
) -> None:
    from fwdproc.config import load_config
    from fwdproc.ingest.quality.recorded import how_to_settle, question
    from fwdproc.operations.deals import wording
    from fwdproc.operations.deals.listing import as_record, list_deals
    from fwdproc.operations.deals.receipts import told

    settings = load_config(config)
    listing = list_deals(settings, settings.schedule.today(), portfolio, everything=everything)
    warnings = [f"{question(each)} {how_to_settle(each)}" for each in listing.questions]
    warnings += listing.strays.values()
    if json:
        held = [each.as_record().model_dump(mode="json") for each in listing.lines]
        gone = [as_record(settings, each).model_dump(mode="json") for each in listing.cancelled]
        print_json({"deals": held, "cancelled": gone, "warnings": warnings})
        return
    rows = [
        [
            ", ".join(map(str, line.numbers)),
            line.portfolio,
            str(terms.trade_date),
            terms.contract.name,
            wording.whence(line.held),
            terms.counterparty,
            wording.amount(terms.quantity, terms.unit),
            wording.rate(terms, line.market),
            wording.price(terms),
        ]
        for line in listing.lines
        for terms in [line.held.terms]
    ]
    if rows:
        header = ["Deal", "Portfolio", "Dealt", "Delivery", "From", "With", "Total", "Rate"]
        print_table([*header, "Price"], rows, 6)
    else:
        print("No deal is held for this month or later. Record one with `fwdproc trade`.")
    for each in listing.cancelled:
        print(f"Cancelled: deal {each.number}, for {each.portfolio}: {told(settings, each)}.")
    if listing.delivered:
        print(f"Left out: {listing.delivered:,} already delivered. Add --all to see them.")
    for warning in warnings:
        warn(warning)


@deals.command(sort_key=1)
def correct(
    number: Number,
    /,
    *,
    portfolio: Annotated[str | None, Parameter(help="The portfolio that it is for.")] = None,
    delivery: Delivery = None,
    quantity: Quantity | None = None,
    price: Price | None = None,
    date: Annotated[str | None, Parameter(help="The day it was dealt, YYYY-MM-DD.")] = None,
    profile: Profile = None,
    index: Annotated[
        bool | None,
        Parameter(negative="--fixed", help="Whether --price is a premium on the index."),
    ] = None,
    counterparty: Counterparty = None,
    confirm: Confirm = False,
    config: ConfigPath = DEFAULT_CONFIG,
    json: Json = False,
) -> None:
    """Change what is named, and keep the rest. The earlier version stays in the deal's history."""
    from fwdproc.config import load_config
    from fwdproc.operations.deals import recording
    from fwdproc.operations.deals.listing import market_of, versions_of
    from fwdproc.operations.deals.tickets import Ticket, names_a_profile

    settings = load_config(config)
    old = versions_of(settings, number)[-1]
    was = Ticket.of(old, market_of(settings, portfolio or old.portfolio))
    period = " ".join(delivery or [was.delivery])
    ticket = Ticket(
        portfolio=portfolio or was.portfolio,
        delivery=period,
        quantity=was.quantity if quantity is None else quantity,
        price=was.price if price is None else price,
        date=date or was.date,
        profile=profile or ("" if names_a_profile(period) else was.profile),
        is_indexed=was.is_indexed if index is None else index,
        counterparty=was.counterparty if counterparty is None else counterparty,
    )
    receipt = recording.correct(settings, old, ticket, confirmed="all" if confirm else ())
    show(receipt, settings, json)


@deals.command(sort_key=2)
def cancel(number: Number, /, *, config: ConfigPath = DEFAULT_CONFIG, json: Json = False) -> None:
    """Stop counting a recorded deal. Nothing is erased."""
    from fwdproc.config import load_config
    from fwdproc.operations.deals import recording

    settings = load_config(config)
    show(recording.cancel(settings, number), settings, json)


@deals.command(sort_key=3)
def history(number: Number, /, *, config: ConfigPath = DEFAULT_CONFIG, json: Json = False) -> None:
    """Show every version of a recorded deal."""
    from fwdproc.config import load_config
    from fwdproc.operations.deals.listing import as_record, versions_of
    from fwdproc.operations.deals.receipts import told
    from fwdproc.operations.deals.wording import event

    settings = load_config(config)
    versions = versions_of(settings, number)
    if json:
        print_json({"versions": [as_record(settings, e).model_dump(mode="json") for e in versions]})
    else:
        print_lines(
            f"{each.recorded_at:%Y-%m-%d %H:%M} UTC, {event(each)}, for {each.portfolio}: "
            f"{told(settings, each)}."
            for each in versions
        )


@deals.command(sort_key=4)
def same(number: Number, /, *, config: ConfigPath = DEFAULT_CONFIG, json: Json = False) -> None:
    """Say that a recorded deal and the blotter's rows that look like it are one deal."""
    _settle(number, config, json, is_same=True)


@deals.command(sort_key=5)
def separate(number: Number, /, *, config: ConfigPath = DEFAULT_CONFIG, json: Json = False) -> None:
    """Say that they are different deals, so that both count."""
    _settle(number, config, json, is_same=False)


@deals.command(sort_key=6)
def move(old_name: str, new_name: str, /, *, config: ConfigPath = DEFAULT_CONFIG) -> None:
    """Give a renamed portfolio the deals that were recorded under its old name."""
    from fwdproc.config import load_config
    from fwdproc.operations.deals import recording

    print(recording.move(load_config(config), old_name, new_name))


def _settle(number: int, config: ConfigPath, json: bool, *, is_same: bool) -> None:
    from fwdproc.config import load_config
    from fwdproc.operations.deals.recording import settle

    settings = load_config(config)
    show(settle(settings, number, is_same=is_same), settings, json)
