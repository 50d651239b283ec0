"""HTML to PDF through WeasyPrint, which is given nothing to fetch and no fault to swallow."""

import io
import logging
import mimetypes
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from functools import cache
from types import ModuleType
from typing import Any

from fwdproc.config.report import Report
from fwdproc.errors import ReportError
from fwdproc.reporting import typeface
from fwdproc.reporting.templating import fill

_TIGHTEST = 3
_ONE_AT_A_TIME = threading.Lock()  # Pango's font maps are not safe to share between threads


def require_renderer() -> None:
    """Fail before any work is done where no PDF could come of it."""
    _weasyprint()


def render(template: str, settings: Report, charts: Mapping[str, bytes], **values: object) -> bytes:
    """Templates show `charts` as `asset:NAME.svg`."""
    assets = {f"{name}.svg": drawing for name, drawing in charts.items()}
    values["logo"] = None
    if settings.logo is not None:
        name = f"logo{settings.logo.suffix.lower()}"
        try:
            assets[name] = settings.logo.read_bytes()
        except OSError as fault:
            raise ReportError(f"The logo {settings.logo}: {fault.strerror}.") from None
        values["logo"] = f"asset:{name}"
    with _ONE_AT_A_TIME:
        pdf, lacks_glyphs = _typeset(template, settings, assets, values | {"lacks_glyphs": False})
        if lacks_glyphs:  # which shows only in drawing; the second copy tells its reader
            pdf, _ = _typeset(template, settings, assets, values | {"lacks_glyphs": True})
    return pdf


def _typeset(
    template: str, settings: Report, assets: Mapping[str, bytes], values: Mapping[str, object]
) -> tuple[bytes, bool]:
    weasyprint = _weasyprint()
    fetcher = _fetcher(assets)
    with _overheard() as log:
        try:
            style, fonts = _stylesheet(fill("report.css", settings, paper=settings.paper))
            # Page one must stand alone, so it is set ever tighter until it fits.
            for tightness in range(_TIGHTEST + 1):
                html = fill(template, settings, tightness=tightness, **values)
                page = weasyprint.HTML(string=html, base_url="file:///", url_fetcher=fetcher)
                document = page.render(font_config=fonts, stylesheets=[style])
                if not any("end-of-page-one" in later.anchors for later in document.pages[1:]):
                    break
            pdf: bytes = document.write_pdf()
        except weasyprint.urls.FatalURLFetchingError as refusal:
            raise ReportError(
                f"{refusal}: a report fetches nothing. Use [report] logo, or a data: address, in "
                "the template. The report was not written."
            ) from None
    if faults := [each.getMessage() for each in log if each.levelno >= logging.ERROR]:
        raise ReportError(f"{faults[0][:200].rstrip(': ')}. The report was not written.")
    return pdf, any(".notdef" in each.getMessage() for each in log)


@cache
def _weasyprint() -> ModuleType:
    try:
        # It prints advice of its own where Pango is missing, and warns of optional libraries.
        with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            import weasyprint
    except OSError:
        raise ReportError(
            "PDFs need the Pango libraries, which are not installed. Install them and run the "
            "command again.\n"
            "  Debian or Ubuntu: sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 "
            "libharfbuzz-subset0 fonts-dejavu-core\n"
            "  macOS: brew install pango && "
            'export DYLD_FALLBACK_LIBRARY_PATH="$(brew --prefix)/lib"'
        ) from None
    module: ModuleType = weasyprint
    return module


@cache
def _stylesheet(text: str) -> tuple[Any, Any]:
    """Parsed, and its fonts loaded, once for all the reports of a process."""
    weasyprint = _weasyprint()
    files = {"font.ttf": typeface.file().read_bytes()}
    fonts = weasyprint.text.fonts.FontConfiguration()
    style = weasyprint.CSS(
        string=text, base_url="file:///", url_fetcher=_fetcher(files), font_config=fonts
    )
    return style, fonts


def _fetcher(assets: Mapping[str, bytes]) -> Any:
    urls = _weasyprint().urls
    fetcher = urls.URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
    decode = fetcher.fetch

    def fetch(url: str, headers: object = None) -> Any:
        name = url.removeprefix("asset:")
        if name not in assets:
            return decode(url, headers)
        kind = mimetypes.guess_type(name)[0] or "application/octet-stream"
        return urls.URLFetcherResponse(url, assets[name], {"Content-Type": kind})

    fetcher.fetch = fetch
    return fetcher


class _Recorder(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.records: list[logging.LogRecord] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.records.append(record)


@contextmanager
def _overheard() -> Iterator[list[logging.LogRecord]]:
    """WeasyPrint only logs a picture that it cannot draw, and writes the PDF without it."""
    recorder = _Recorder()
    loggers = [logging.getLogger(name) for name in ("weasyprint", "fontTools")]
    for logger in loggers:
        logger.disabled, logger.propagate = False, False
        logger.setLevel(logging.WARNING)
        logger.addHandler(recorder)
    try:
        yield recorder.records
    finally:
        for logger in loggers:
            logger.removeHandler(recorder)
