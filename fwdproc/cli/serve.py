from typing import Annotated

from cyclopts import Parameter, validators

from fwdproc.cli.options import DEFAULT_CONFIG, ConfigPath

_Port = Annotated[
    int | None,
    Parameter(
        help="The loopback port of the local Prefect server. Default: 4200, or any if it is taken.",
        validator=validators.Number(gte=1, lte=65535),
    ),
]


def serve(*, config: ConfigPath = DEFAULT_CONFIG, port: _Port = None) -> None:
    """Run the schedule until stopped: the nights, any mornings and a monthly backtest.

    It also serves the page, as `fwdproc web` does. It starts a Prefect server on loopback, unless
    PREFECT_API_URL names one.
    """
    from fwdproc.config import load_config
    from fwdproc.flows.session import prefect_session
    from fwdproc.store.lock import sole

    settings = load_config(config)
    settings.select()
    with (
        sole(settings.store.path, "serve", wait_seconds=1),  # `status` holds it for an instant
        prefect_session(scheduling=True, port=port) as server,
    ):
        from fwdproc.flows.serving import serve_schedule

        serve_schedule(settings, server)
