"""Filling the templates: the user's where `[report] templates` has one, otherwise ours."""

import re
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from os.path import normpath
from pathlib import Path

from jinja2 import (
    BaseLoader,
    ChoiceLoader,
    Environment,
    FileSystemLoader,
    FunctionLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateSyntaxError,
    select_autoescape,
)
from markupsafe import Markup, escape

from fwdproc import __version__
from fwdproc.config.report import Report
from fwdproc.errors import FwdprocError, ReportError
from fwdproc.files import bundled
from fwdproc.recommend.advice import Advice
from fwdproc.reporting import figures, sentences
from fwdproc.reporting.digest import Digest
from fwdproc.reporting.guard import NotAnOrderError, guarded

# Control characters, and those that reverse the direction of the text that follows.
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_NUMBERS = (
    *(figures.quantity, figures.estimate, figures.difference, figures.parameter, figures.percent),
    *(figures.money, figures.price, sentences.position, sentences.a_day, sentences.modest),
)
# Only before a number or a sum of money: a command's flag must stay as it is typed.
_NEGATIVE = re.compile(r"(?<=[ (])-(?=([$€£]|[A-Z]{3} )?\d)")
_DATE = r"\b([A-Z][a-z]{2} \d\d? [A-Z][a-z]{2}( \d{4})?|[A-Z][a-z]+ \d{4})\b"
_SIGNED_SUM = rf"[+{figures.MINUS}]([$€£]|[A-Z]{{3}} )\d([\d,.]*\d)?"
_UNBROKEN = re.compile(f"{_DATE}|{_SIGNED_SUM}")


def fill(template: str, settings: Report, /, **values: object) -> str:
    """A user's template that would state a wrong order is set aside for ours, which says so."""
    values = {name: _guarded(value) for name, value in values.items()}
    if isinstance(advice := values.get("advice"), Advice) and advice.plan:
        values["lead"] = sentences.leading(advice)
    set_aside: tuple[str, ...] = ()
    while True:
        try:
            page = _environment(settings.templates, set_aside).get_template(template)
            return printable(page.render(values, set_aside=set_aside))
        except FwdprocError:
            raise
        except Exception as fault:  # a user's template can fail in any way
            theirs = _innermost_override(fault, settings.templates)
            if not isinstance(fault, NotAnOrderError) or theirs in (None, *set_aside):
                where, why = _place(fault) or template, str(fault).rstrip(".")
                raise ReportError(f"A template failed. {where}: {why}.") from fault
            set_aside += (str(theirs),)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _guarded(value: object) -> object:
    if isinstance(value, Digest):
        return replace(value, advices=list(map(guarded, value.advices)))
    return guarded(value) if isinstance(value, Advice) else value


def _innermost_override(fault: Exception, overrides: Path | None) -> str | None:
    """Of the user's templates that were being filled, the last that has a namesake among ours."""
    if overrides is None:
        return None
    folder = normpath(overrides)  # as Jinja names it
    files = (Path(frame.filename) for frame in reversed(traceback.extract_tb(fault.__traceback__)))
    names = (each.relative_to(folder) for each in files if each.is_relative_to(folder))
    return next((each.as_posix() for each in names if (bundled("templates") / each).exists()), None)


@cache
def _environment(overrides: Path | None, set_aside: tuple[str, ...]) -> Environment:
    ours = FileSystemLoader(bundled("templates"))
    theirs = FileSystemLoader([overrides] if overrides else [], encoding="utf-8-sig")

    def stand_in(name: str) -> str | None:
        return ours.get_source(environment, name)[0] if name in set_aside else None

    loaders = [FunctionLoader(stand_in), theirs, ours, PrefixLoader({"default": ours})]
    environment: Environment = environment_of(ChoiceLoader(loaders))
    return environment


def environment_of(loader: BaseLoader) -> Environment:
    """With the filters and sentences that the PDFs, the mail and the web page share."""
    environment = Environment(
        loader=loader,
        autoescape=select_autoescape(disabled_extensions=("txt", "css"), default=True),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for number in _NUMBERS:
        environment.filters[number.__name__] = _with_true_minus(number)
    environment.filters |= {
        "prose": prose,
        "day": figures.day,
        "short_month": figures.short_month,
        "counted": figures.count,
        "some": figures.some,
        "listed": figures.listed,
    }
    environment.globals |= {"say": sentences, "version": __version__}
    return environment


def _with_true_minus(number: Callable[..., str]) -> Callable[..., str]:
    def typeset(*arguments: object, **options: object) -> str:
        return number(*arguments, **options).replace("-", figures.MINUS)

    return typeset


def prose(sentence: str) -> Markup:
    """One of our own sentences as HTML. A line never breaks inside a date, or after a sign."""
    text = str(escape(_NEGATIVE.sub(figures.MINUS, sentence)))
    return Markup(_UNBROKEN.sub(r'<span style="white-space:nowrap">\g<0></span>', text))


def _place(fault: Exception) -> str | None:
    if isinstance(fault, TemplateSyntaxError):
        return f"{fault.filename}, line {fault.lineno}"
    for frame in reversed(traceback.extract_tb(fault.__traceback__)):
        if frame.filename.endswith((".html", ".css", ".txt")):
            return f"{frame.filename}, line {frame.lineno}"
    return None
