"""A letter as a MIME message: headers, a text and an HTML body, and what fits of its files."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from email.header import Header
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, make_msgid
from pathlib import Path

from fwdproc.errors import ReportError
from fwdproc.reporting.mail.letters import Letter
from fwdproc.reporting.mail.standing import Standing
from fwdproc.reporting.templating import fill, one_line

_POLICY = SMTP.clone(cte_type="7bit")  # so that any server can carry it
_BASE64_GROWTH = 1.37
_HEADER_BYTES, _PART_HEADER_BYTES = 4000, 1000
_MEDIA = {".pdf": "pdf", ".xlsx": "vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


def compose(letter: Letter, to: Sequence[str], standing: Standing) -> EmailMessage:
    text, html = _bodies(letter, standing, left_out=())
    limit = letter.config.email.max_megabytes * 1e6
    room = limit / _BASE64_GROWTH - len((text + html).encode()) - _HEADER_BYTES
    attached = _within(room, letter.files)
    if left_out := [name for name in letter.files if name not in attached]:
        text, html = _bodies(letter, standing, left_out)

    message = _headed(letter, to, standing)
    message.set_content(text)
    message.add_alternative(html, subtype="html")
    for name, content in attached.items():
        message.add_attachment(content, "application", _MEDIA[Path(name).suffix], filename=name)
    return message


def _headed(letter: Letter, to: Sequence[str], standing: Standing) -> EmailMessage:
    sender = letter.config.email.sender or "fwdproc@localhost"
    subject = f"{'[Simulated] ' if letter.simulated else ''}{standing.prefix}{letter.subject}"
    message = EmailMessage(_POLICY)
    # In a header, "=?" would open an encoded word and change how a name reads.
    subject = one_line(subject).replace("=?", "= ?")
    if subject.isascii():
        message["Subject"] = subject
    else:  # Python would double the space where it folds the line before such a word as "€31"
        message.set_raw("Subject", Header(subject, "utf-8", header_name="Subject").encode())
    message["From"] = f"fwdproc <{sender}>"
    if to:
        message["To"] = ", ".join(to)
    message["Date"] = format_datetime(datetime.now(UTC))
    message["Message-ID"] = make_msgid(domain=sender.partition("@")[2])
    message["Auto-Submitted"] = "auto-generated"
    return message


def _bodies(letter: Letter, standing: Standing, left_out: Sequence[str]) -> list[str]:
    notices = list(standing.notices())
    if letter.simulated:
        notices.insert(0, "These prices and loads are simulated. Do not trade on them.")
    names = [f"mail/{letter.template}.{kind}" for kind in ("txt", "html")]
    values = letter.values | {"notices": notices, "left_out": left_out}
    settings = letter.config.report
    try:
        return [fill(name, settings, **values) for name in names]
    except ReportError as fault:
        if settings.templates is None:
            raise
        # Or a slip in a template would silence the very notice that reports it.
        notices.append(f"This message has the standard layout, since yours failed. {fault}")
        standard = settings.model_copy(update={"templates": None})
        return [fill(name, standard, **values) for name in names]


def _within(room: float, files: Mapping[str, bytes | None]) -> dict[str, bytes]:
    attached = {}
    for name, content in files.items():
        if content is not None and (size := len(content) + _PART_HEADER_BYTES) <= room:
            attached[name] = content
            room -= size
    return attached
