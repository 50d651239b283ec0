from typing import Annotated

from cyclopts import Parameter, validators

from fwdproc.cli.options import DEFAULT_CONFIG, AsOf, ConfigPath

_Port = Annotated[
    int | None,
    Parameter(
        help="The port, or 0 for any. Default: web.port, or else 8400, or any if that is taken.",
        validator=validators.Number(gte=0, lte=65535),
    ),
]
_Host = Annotated[
    str | None,
    Parameter(help="Where to listen. Anywhere but loopback needs a login. Default: web.host."),
]


def web(
    *,
    config: ConfigPath = DEFAULT_CONFIG,
    port: _Port = None,
    host: _Host = None,
    as_of: AsOf = None,
) -> None:
    """Serve the page for your browser until stopped: orders, deals, what-ifs, files and reports."""
    from fwdproc.config import load_config
    from fwdproc.web.server import serve_page

    serve_page(load_config(config), as_of, host=host, port=port)
    print("Stopped.")
