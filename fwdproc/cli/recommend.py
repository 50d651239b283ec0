import tomllib
from typing import Annotated, Any

from cyclopts import Parameter

from fwdproc.cli.options import DEFAULT_CONFIG, AsOf, ConfigPath, Json, OnePortfolio
from fwdproc.cli.output import print_json, print_lines, warn
from fwdproc.errors import ConfigError

_DemandFactor = Annotated[float, Parameter(help="What if demand were this many times as high?")]
_PriceFactor = Annotated[float, Parameter(help="What if prices were this many times as high?")]
_Mandate = Annotated[
    str | None,
    Parameter(help='What if the mandate had these keys? As in "max_shortfall = 0.1".'),
]


def recommend(
    *,
    config: ConfigPath = DEFAULT_CONFIG,
    as_of: AsOf = None,
    portfolio: OnePortfolio = None,
    json: Json = False,
    demand_factor: _DemandFactor = 1.0,
    price_factor: _PriceFactor = 1.0,
    mandate: _Mandate = None,
) -> int:
    """Print the recommendation from what is stored, or a what-if. Changes nothing."""
    from fwdproc.config import load_config
    from fwdproc.recommend import stakes
    from fwdproc.recommend.book import recommend_book
    from fwdproc.recommend.what_if import WhatIf
    from fwdproc.reporting import terminal
    from fwdproc.reporting.sentences.what_if import book_verdict

    factors = {"demand_factor": demand_factor, "price_factor": price_factor}
    what_if = WhatIf.of(factors | {"mandate": _keys(mandate or "")})
    settings = load_config(config)
    day, portfolios = as_of or settings.schedule.today(), settings.select(portfolio)
    book = recommend_book(settings, day, portfolios, what_if)
    found = stakes.answers(recommend_book(settings, day, portfolios), book) if what_if else {}
    if json:
        supposed = {"what_if": stakes.as_json(what_if, found)} if what_if else {}
        print_json(book.as_json(settings) | supposed)
    elif what_if and len(portfolios) > 1:
        print_lines([*book_verdict(what_if, found.values(), len(portfolios)), ""])
    for advice in book.advices:
        if what_if and not json:
            print_lines([*terminal.what_if_lines(what_if, advice.portfolio, found), ""])
        if not json:
            print_lines([*terminal.advice_lines(advice), ""])
        for note in terminal.advice_warnings(advice):
            warn(note)
    if not json and (closing := list(terminal.closing_lines(book))):
        print_lines(closing)
    for line in (
        *terminal.closing_warnings(book),
        *map(terminal.ended, book.ended),
        *map(terminal.open_volume, book.closing),
        *map(terminal.failure, book.failures),
    ):
        warn(line)
    return 1 if book.failures or book.overdue(settings) else 0


def _keys(text: str) -> dict[str, Any]:
    try:
        keys: dict[str, Any] = tomllib.loads(f"keys = {{ {text} }}")["keys"]
    except tomllib.TOMLDecodeError:
        raise ConfigError(
            "--mandate takes keys as the configuration has them, joined by commas: "
            '--mandate "cover = [{ months = 3, min = 0.7 }], max_shortfall = 0.1"'
        ) from None
    return keys
