from fwdproc.cli.options import DEFAULT_CONFIG, AsOf, ConfigPath, OnePortfolio
from fwdproc.errors import DataError


def report(
    *, config: ConfigPath = DEFAULT_CONFIG, as_of: AsOf = None, portfolio: OnePortfolio = None
) -> None:
    """Render a past night's PDFs again from its record, with the figures it gave then."""
    from fwdproc.config import load_config
    from fwdproc.files import write_whole
    from fwdproc.reporting.pdf import render_report, report_path
    from fwdproc.store import advice, open_store

    settings = load_config(config)
    day = as_of or settings.schedule.today()
    with open_store(settings.store) as db:
        nights, advices = advice.recorded_dates(db), advice.recorded(db, day)
    advices = [each for each in advices if portfolio in (None, each.portfolio)]
    if not advices:
        nearest = sorted(sorted(nights, key=lambda night: abs(night - day))[:3])
        others = f"Nearest nights on record: {', '.join(map(str, nearest))}." if nights else ""
        raise DataError(
            f"Nothing is recorded for {portfolio or 'any portfolio'} on {day}. "
            f"{others or '`fwdproc run` records a night.'}"
        )
    for each in advices:
        print(f"Written: {write_whole(report_path(each, settings), render_report(each, settings))}")
