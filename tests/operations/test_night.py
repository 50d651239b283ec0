from datetime import date

from fwdproc.operations.night import Night
from fwdproc.recommend.book import Book
from tests.helpers import a_history, a_portfolio, an_advice, simulated_tables


def test_a_large_book_is_summed_up_in_a_line():
    day = date(2024, 12, 18)
    history = a_history(day, **simulated_tables(day, years=3, forecast_days=0))
    buying, waiting = (
        an_advice(history, a_portfolio(months_ahead=1, lead_days=lead)) for lead in (14, 7)
    )
    small, large = (Night(Book(day, [buying] * count + [waiting])) for count in (1, 11))
    assert (len(list(small.lines())), bool(small.notes())) == (5, True)
    [_, tally] = large.lines()
    assert tally.startswith("12 portfolios advised: 11 with a trade to make, 12 with warnings.")
    assert large.notes() == []
