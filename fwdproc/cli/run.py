from fwdproc.cli.options import DEFAULT_CONFIG, AsOf, ConfigPath


def run(*, config: ConfigPath = DEFAULT_CONFIG, as_of: AsOf = None) -> int:
    """Run the nightly flow: ingest, calibrate, recommend, record, render, email.

    Without --as-of it first catches up on nights that were missed.
    """
    from fwdproc.config import load_config
    from fwdproc.flows.session import prefect_session

    settings = load_config(config)
    settings.select()
    with prefect_session():
        from fwdproc.flows.nightly import nightly
        from fwdproc.flows.outcome import exit_status

        return exit_status(nightly(str(settings.file), as_of, return_state=True))
