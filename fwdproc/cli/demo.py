import shlex
import sys
from datetime import date
from pathlib import Path

from fwdproc.cli.output import warn


def demo(folder: Path = Path("demo"), /) -> int:
    """Write a simulated workspace, and run a night and a backtest on it. Needs no network.

    Args:
        folder: Where to write it.
    """
    from fwdproc.flows.session import prefect_session
    from fwdproc.market.months import Month
    from fwdproc.operations.demo import prepare_demo
    from fwdproc.reporting.pdf import require_renderer

    require_renderer()
    warn(f"Simulating a gas market in {folder}. The whole demo takes a minute or two.")
    config, day = prepare_demo(folder, date.today())
    with prefect_session():
        from fwdproc.flows.backtest import backtest
        from fwdproc.flows.nightly import nightly
        from fwdproc.flows.outcome import exit_status

        file, last_settled = str(config.file), Month.of(day) + -1
        night = exit_status(nightly(file, day, return_state=True))
        print()
        replay = exit_status(
            backtest(file, last_month=str(last_settled), email=False, return_state=True)
        )
    program = sys.argv[0] if Path(sys.argv[0]).name == "fwdproc" else "fwdproc"
    page = [program, "web", "--config", str(folder / config.file.name)]
    if day != config.schedule.today():  # an earlier demo, whose data has aged
        page += ["--as-of", str(day)]
    print(f"\nThe PDFs are in {config.report.folder}.")
    print(f"To see it all in your browser: {shlex.join(page)}")
    print("For your own data: fwdproc init DIR")
    return max(night, replay)
