"""One request: the workspace as it stands, and the two ways to answer."""

from base64 import b64encode
from datetime import date
from functools import cache, cached_property
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup
from starlette.datastructures import URL

from fwdproc.config import Config
from fwdproc.errors import FwdprocError
from fwdproc.files import bundled
from fwdproc.reporting import templating
from fwdproc.reporting.charts.canvas import NARROW, WIDE, Chart
from fwdproc.web.site import Site
from fwdproc.web.wording import prose


class Visit:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.site: Site = request.app.state.site

    @cached_property
    def config(self) -> Config:
        return self.site.config

    @cached_property
    def as_of(self) -> date:
        return self.site.as_of or self.config.schedule.today()

    def page(self, template: str, status: int = 200, /, **values: object) -> HTMLResponse:
        """`template` is named from templates/web."""
        frame = {
            "visit": self,
            "path": self.request.url.path,
            "token": self.site.token_for(self.request),
            "message": self.site.take_message(self.request.query_params.get("said", "")),
        }
        page = _environment().get_template(f"web/{template}")
        return HTMLResponse(templating.printable(page.render(frame | values)), status)

    def go(self, path: str, message: str = "") -> RedirectResponse:
        """The answer to a form, so that a reload does not send it again."""
        target = URL(path)
        if message:
            target = target.include_query_params(said=self.site.keep_message(message))
        return RedirectResponse(target, 303)

    @property
    def is_configured(self) -> bool:
        """A fault in the configuration is shown on a page too, which cannot ask it anything."""
        try:
            return bool(self.config)
        except FwdprocError:
            return False


Visiting = Annotated[Visit, Depends(Visit)]


def address(path: str, /, **query: object) -> str:
    given = {name: value for name, value in query.items() if value is not None}
    return f"{path}?{urlencode(given)}" if given else path


def picture(chart: Chart) -> Markup:
    """A chart travels in its page, so that it cannot be of another moment than its table."""
    wide, narrow = (b64encode(chart.svg(width)).decode() for width in (WIDE, NARROW))
    return Markup(
        '<picture><source media="(max-width: 40rem)" srcset="data:image/svg+xml;base64,{}">'
        '<img class="chart" src="data:image/svg+xml;base64,{}" alt="{}"></picture>'
    ).format(narrow, wide, chart.alt)


@cache
def _environment() -> Environment:
    environment = templating.environment_of(FileSystemLoader(bundled("templates")))
    environment.globals["address"] = address
    environment.filters |= {"picture": picture, "prose": prose}
    return environment
