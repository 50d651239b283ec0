from fwdproc.cli.options import DEFAULT_CONFIG, AsOf, ConfigPath, OnePortfolio


def report(
    *, config: ConfigPath = DEFAULT_CONFIG, as_of: AsOf = None, portfolio: OnePortfolio = None
) -> None:
    """Render a past night's PDFs again from its record, with the figures it gave then.

    A morning's go into morning/.
    Where the night was run again with another result, the earlier reports go into replaced/.
    """
    from fwdproc.config import load_config
    from fwdproc.operations.reports import render_again

    settings = load_config(config)
    for path in render_again(settings, as_of or settings.schedule.today(), portfolio):
        print(f"Written: {path}")
