"""Parts of the PDF, filled from its own templates and fitted to a screen."""

import re
from collections.abc import Mapping

from markupsafe import Markup

from fwdproc.config import Config
from fwdproc.recommend.advice import Advice
from fwdproc.reporting import sentences
from fwdproc.reporting.charts.advice import charts_of
from fwdproc.reporting.charts.canvas import Chart
from fwdproc.reporting.digest import Digest
from fwdproc.reporting.templating import fill
from fwdproc.web.visit import picture

# Users' text is escaped by then, so it can pass for neither.
_CHART = re.compile(r'<img class="chart" src="asset:([\w-]+)\.svg"[^>]*>')
_TABLE = re.compile(r"<table\b.*?</table>", re.DOTALL)


def of_report(advice: Advice, config: Config) -> dict[str, Markup]:
    """The blocks of report.html after page one."""
    charts = charts_of(advice)
    values = {
        "advice": advice,
        "lead": sentences.leading(advice),
        "drawn": list(charts),
        # What page one would have no room for. A screen has shown it all already.
        "tightness": 0,
        "front_months": advice.recommendations,
        **dict.fromkeys(("gaps", "warnings"), ()),
        **dict.fromkeys(("most_gaps", "most_warnings"), 0),
    }
    blocks = ("position", "charts", "evidence")
    return {name: _fitted(f"report-{name}.html", config, charts, values) for name in blocks}


def book_position(book: Digest, config: Config) -> Markup:
    return _fitted("summary-position.html", config, {}, {"book": book})


def _fitted(
    template: str, config: Config, charts: Mapping[str, Chart], values: Mapping[str, object]
) -> Markup:
    """A user's own templates are for paper, and are not used."""
    html = fill(template, config.report.model_copy(update={"templates": None}), **values)
    html = _TABLE.sub(r'<div class="wide" tabindex="0">\g<0></div>', html)
    return Markup(_CHART.sub(lambda found: picture(charts[found[1]]), html))
