"""HTML to PDF through WeasyPrint, which is given nothing to fetch and no fault to swallow."""

import atexit
import io
import logging
import mimetypes
import re
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from functools import cache, partial
from types import ModuleType
from typing import Any

from fwdproc.config.report import Report
from fwdproc.errors import ReportError
from fwdproc.reporting import typeface
from fwdproc.reporting.shortcuts import shortcuts
from fwdproc.reporting.templating import fill

_TIGHTEST = 4
_END_OF_PAGE_ONE = "<!-- end of page one -->"
_ANCHOR = "end-of-page-one"
_ANCHORED = f'<div id="{_ANCHOR}" style="position: absolute"></div>'
_LOGO = "logo"
_NO_GLYPH = re.compile(r"\.notdef .*\(U\+(\w+)\)$")
# Where the space that ends a run of text alone overruns the line, WeasyPrint 70 breaks after the
# line's first word. So at a block's end it is dropped, and elsewhere it is made a run of its own.
_SPACE_AT_END = re.compile(r"\s+(?=</(?:p|li)>|</?t[dhr][\s>])")
_SPACE_AT_TAG = re.compile(r"(?<=[^\s>])\s+(?=</?(?:a|b|small|span)[\s>])")
_OWN_RUN = r"<x-space>\g<0></x-space>"
_OWN_RUN_STYLE = "\nx-space { white-space: inherit !important; }"
_ONE_AT_A_TIME = threading.Lock()  # Pango's font maps are not safe to share between threads
_tightness_of_late: deque[int] = deque(maxlen=5)


def require_renderer() -> None:
    """Fail before any work is done where no PDF could come of it."""
    _weasyprint()


def render(template: str, settings: Report, charts: Mapping[str, bytes], **values: object) -> bytes:
    """Templates show `charts` as `asset:NAME.svg`."""
    assets = {f"{name}.svg": drawing for name, drawing in charts.items()}
    values["logo"] = None
    if settings.logo is not None:
        name = f"{_LOGO}{settings.logo.suffix.lower()}"
        try:
            assets[name] = settings.logo.read_bytes()
        except OSError as fault:
            raise _unwritten(f"The logo {settings.logo}: {fault.strerror}") from None
        values["logo"] = f"asset:{name}"

    def html(missing: str, tightness: int) -> str:
        text = fill(template, settings, **values, tightness=tightness, lacks_glyphs=bool(missing))
        return _set_apart(missing, _SPACE_AT_TAG.sub(_OWN_RUN, _SPACE_AT_END.sub("", text)))

    style = fill("report.css", settings, paper=settings.paper) + _OWN_RUN_STYLE
    with _ONE_AT_A_TIME, shortcuts(_weasyprint(), is_ours=settings.templates is None):
        try:
            pdf, log = _typeset(partial(html, ""), style, assets)
            # This shows only in drawing, so it takes a second copy to tell the reader.
            if missing := _missing_letters(log):
                pdf, log = _typeset(partial(html, missing), style, assets)
        except _weasyprint().urls.FatalURLFetchingError as refusal:
            raise _unwritten(
                f"{refusal}: a report fetches nothing. Use report.logo, or a data: address"
            ) from None
    if errors := [each.getMessage() for each in log if each.levelno >= logging.ERROR]:
        if f"asset:{_LOGO}" in errors[0]:
            raise _unwritten(f"The logo {settings.logo} is damaged, or refers to other files")
        raise _unwritten(errors[0][:300].rstrip(":. "))
    return pdf


def _typeset(
    html: Callable[[int], str], style: str, assets: Mapping[str, bytes]
) -> tuple[bytes, list[logging.LogRecord]]:
    def laid_out(text: str) -> Any:
        sheet, fonts = _stylesheet(style)
        page = _weasyprint().HTML(string=text, base_url="file:///", url_fetcher=_fetcher(assets))
        return page.render(font_config=fonts, stylesheets=[sheet])

    with _overheard() as log:
        # Page one must stand alone, so it is set ever tighter until it fits. It is tried on its
        # own, except where it is likely to fit, as it did in the reports before.
        likely = max(_tightness_of_late, default=None)
        for tightness in range(_TIGHTEST + 1):
            front, ends, rest = html(tightness).partition(_END_OF_PAGE_ONE)
            is_last = not ends or tightness == _TIGHTEST
            if is_last or tightness == likely or len(laid_out(front).pages) == 1:
                log.clear()  # on its own, page one refers to pages that are not there
                document = laid_out(front + _ANCHORED + rest if ends else front)
                if is_last or _ANCHOR in document.pages[0].anchors:
                    break
        if ends:
            _tightness_of_late.append(tightness)
        return document.write_pdf(), log


def _missing_letters(log: list[logging.LogRecord]) -> str:
    codes = (_NO_GLYPH.match(record.getMessage()) for record in log)
    return "".join({chr(int(code[1], 16)) for code in codes if code})


def _set_apart(letters: str, html: str) -> str:
    """In a font of their own: some readers cannot search text in a font that had to draw boxes."""
    if not letters:
        return html
    head, tag, body = html.rpartition("</head>")
    outside_tags = f"[{re.escape(letters)}]+(?![^<]*>)"
    return head + tag + re.sub(outside_tags, r'<span class="missing">\g<0></span>', body)


def _unwritten(why: str) -> ReportError:
    return ReportError(f"{why}. The report was not written.")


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
    files = {f"font-{weight}.ttf": typeface.static(weight) for weight in typeface.WEIGHTS}
    files["font.ttf"] = typeface.variable()  # for users' copies of an earlier report.css
    fonts = weasyprint.text.fonts.FontConfiguration()
    style = weasyprint.CSS(
        string=text, base_url="file:///", url_fetcher=_fetcher(files), font_config=fonts
    )
    atexit.register(_stylesheet.cache_clear)  # Later, WeasyPrint can no longer remove its files.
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
