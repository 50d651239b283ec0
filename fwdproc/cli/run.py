from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from fwdproc.cli.options import DEFAULT_CONFIG, AsOf, ConfigPath
from fwdproc.cli.output import warn
from fwdproc.errors import ConfigError, FwdprocError

if TYPE_CHECKING:
    from fwdproc.config import Config

_RetryMail = Annotated[
    bool, Parameter(help="Run no night: only send the unsent mail, even if it was refused.")
]


def run(
    *, config: ConfigPath = DEFAULT_CONFIG, as_of: AsOf = None, retry_mail: _RetryMail = False
) -> int:
    """Run the nightly flow: ingest, calibrate, recommend, record, render, email.

    Without --as-of it first catches up on nights that were missed. Between the time in
    schedule.morning_cron and that night's, it is the morning's run.
    """
    from fwdproc.config import load_config
    from fwdproc.flows.session import prefect_session

    settings = load_config(config)
    settings.select()
    if retry_mail and as_of:
        raise ConfigError("--retry-mail runs no night, so it takes no --as-of. Remove one.")
    if retry_mail:
        return _retry_mail(settings)
    began = datetime.now(UTC)
    try:
        with prefect_session():
            from fwdproc.flows.nightly import nightly
            from fwdproc.flows.outcome import exit_status

            return exit_status(nightly(str(settings.file), as_of, return_state=True))
    except BrokenPipeError:
        raise
    except Exception as fault:  # the flow tells of its own faults, so this one is Prefect's
        from fwdproc.operations.alarm import has_run_since, raise_alarm
        from fwdproc.operations.slots import occasion_of, wall_clock

        why = str(fault) if isinstance(fault, FwdprocError) else f"Prefect failed: {fault!r}"
        faults = [why]
        if not has_run_since(settings, began):
            occasion = occasion_of(settings.schedule, as_of, wall_clock(settings.schedule))
            faults = raise_alarm(settings, occasion, why).all_faults
        for line in faults:
            warn(line)
        return 1


def _retry_mail(config: "Config") -> int:
    from fwdproc.reporting import mail

    mail.forget_refusals(config)
    delivery = mail.send_pending(config)
    for recipient in delivery.sent:
        print(f"Mailed to {recipient}.")
    for line in delivery.faults:
        warn(line)
    if not (delivery.sent or delivery.faults):
        print("No mail is waiting.")
    return 1 if delivery.faults else 0
