from datetime import date

from fwdproc.cli.options import DEFAULT_CONFIG, AsOf, ConfigPath, OnePortfolio
from fwdproc.errors import DataError


def report(
    *, config: ConfigPath = DEFAULT_CONFIG, as_of: AsOf = None, portfolio: OnePortfolio = None
) -> None:
    """Render a past night's PDFs again from its record, with the figures it gave then.

    A morning's go into morning/.
    Where the night was run again with another result, the earlier reports go into replaced/.
    """
    from fwdproc.config import load_config
    from fwdproc.files import write_whole
    from fwdproc.recommend import archive
    from fwdproc.reporting.pdf import render_report, report_path
    from fwdproc.store import advice, open_store

    settings = load_config(config)
    day = as_of or settings.schedule.today()
    with open_store(settings.store) as db:
        standing, replaced = archive.recorded(db, day), archive.replaced(db, day)
        if not standing:
            raise DataError(
                f"Nothing is recorded on {day}. {_near(day, advice.recorded_dates(db))}"
            )
    names = [each.portfolio for each in standing]
    if portfolio not in (None, *names):
        raise DataError(f'The night of {day} has no "{portfolio}", only {", ".join(names)}.')
    newest = [(None, each) for each in standing]
    # A night overtakes its morning's advice, but leaves that report where it is.
    last_run = {(each.portfolio, each.morning): run_id for run_id, each in (*replaced, *newest)}
    for run_id, each in (*newest, *replaced):
        if portfolio in (None, each.portfolio):
            path = report_path(each, settings)
            if run_id != last_run[each.portfolio, each.morning]:
                path = path.parent / "replaced" / f"run-{run_id}-{path.name}"
            print(f"Written: {write_whole(path, render_report(each, settings))}")


def _near(day: date, nights: list[date]) -> str:
    if not nights:
        return "`fwdproc run` records a night."
    nearest = sorted(sorted(nights, key=lambda night: abs(night - day))[:3])
    return f"Nearest nights on record: {', '.join(map(str, nearest))}."
