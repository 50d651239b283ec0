from fwdproc.cli.options import DEFAULT_CONFIG, AsOf, ConfigPath, Json, OnePortfolio
from fwdproc.cli.output import print_json, print_lines, warn


def recommend(
    *,
    config: ConfigPath = DEFAULT_CONFIG,
    as_of: AsOf = None,
    portfolio: OnePortfolio = None,
    json: Json = False,
) -> int:
    """Print the recommendation from what is stored. Changes nothing."""
    from fwdproc.config import load_config
    from fwdproc.recommend.book import recommend_book
    from fwdproc.reporting import terminal

    settings = load_config(config)
    book = recommend_book(settings, as_of or settings.schedule.today(), settings.select(portfolio))
    if json:
        print_json(book.as_json(settings))
    for advice in book.advices:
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
