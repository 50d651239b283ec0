"""The conversation with the mail server, and its failures in plain words."""

import base64
import os
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from fwdproc.config.email import PASSWORD_VARIABLE, Email
from fwdproc.errors import ReportError

_REMEDIES = {530: " Check email.username and email.security.", 552: " Lower email.max_megabytes."}


class ServerError(ReportError):
    """No message can be sent for now."""


class MessageError(ReportError):
    """This message was not taken. Another may be."""


def send(settings: Email, recipient: str, message: bytes) -> None:
    """A connection for each message, so that no refusal or limit of one spoils the next."""
    server = f"{settings.host}:{settings.server_port}"
    try:
        with _connected(settings) as smtp:
            _transmit(smtp, settings, recipient, message)
    except ssl.SSLCertVerificationError as fault:
        raise ServerError(
            f"The certificate of {server} is not trusted: {fault.verify_message.rstrip('.')}. "
            "If your own authority signed it, set email.ca_file."
        ) from None
    except (ssl.SSLError, smtplib.SMTPNotSupportedError) as fault:
        raise ServerError(
            f"{server} does not work as configured: {_reason(fault)}. Check email.security, "
            "email.port and email.username."
        ) from None
    except OSError as fault:  # which smtplib's own errors are too
        raise ServerError(
            f"The mail server {server} failed: {_reason(fault)}. If it is up, check email.host, "
            "email.port and email.security."
        ) from None


@contextmanager
def _connected(settings: Email) -> Iterator[smtplib.SMTP]:
    host, port, timeout = settings.host or "", settings.server_port, settings.timeout_seconds
    if settings.security == "tls":
        smtp: smtplib.SMTP = smtplib.SMTP_SSL(host, port, timeout=timeout, context=_tls(settings))
    else:
        smtp = smtplib.SMTP(host, port, timeout=timeout)
    try:
        if settings.security == "starttls":
            smtp.starttls(context=_tls(settings))
        if settings.username is not None:
            _log_in(smtp, settings.username)
        yield smtp
        with suppress(OSError):  # the message is sent, however the server says goodbye
            smtp.quit()
    finally:
        smtp.close()


def _tls(settings: Email) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=settings.ca_file)
    except OSError as fault:
        raise ServerError(
            f"email.ca_file: {settings.ca_file} cannot be read as PEM certificates: "
            f"{_reason(fault)}."
        ) from None


def _log_in(smtp: smtplib.SMTP, username: str) -> None:
    password = os.environ.get(PASSWORD_VARIABLE)
    if not password:
        raise ServerError(f"There is no password for {username}. Set {PASSWORD_VARIABLE}.")
    try:
        if (username + password).isascii():
            smtp.login(username, password)
        else:  # smtplib encodes only ASCII; RFC 4616 asks for UTF-8
            smtp.ehlo_or_helo_if_needed()
            secret = f"\0{username}\0{password}".encode(errors="surrogateescape")
            code, reply = smtp.docmd("AUTH", f"PLAIN {base64.b64encode(secret).decode()}")
            if code != 235:
                raise smtplib.SMTPAuthenticationError(code, reply)
    except smtplib.SMTPResponseException as refusal:
        # Only the code: the server's own words might repeat the password.
        raise ServerError(
            f"The mail server refused the login of {username} (code {refusal.smtp_code}). "
            f"Check email.username and {PASSWORD_VARIABLE}."
        ) from None


def _transmit(smtp: smtplib.SMTP, settings: Email, recipient: str, message: bytes) -> None:
    try:
        smtp.sendmail(settings.sender or "", [recipient], message)
    except smtplib.SMTPRecipientsRefused as refusal:
        reply = _reply(*refusal.recipients[recipient])
        raise MessageError(f"The mail server refused the address: {reply}.") from None
    except smtplib.SMTPResponseException as refusal:
        advice = _REMEDIES.get(refusal.smtp_code, "")
        raise MessageError(
            f"The mail server refused the message: {_reason(refusal)}.{advice}"
        ) from None


def _reason(fault: OSError) -> str:
    if isinstance(fault, smtplib.SMTPResponseException):
        return _reply(fault.smtp_code, fault.smtp_error)
    if isinstance(fault, ssl.SSLError) and fault.reason:
        return fault.reason.replace("_", " ").lower()
    return (fault.strerror or str(fault)).rstrip(".")


def _reply(code: int, text: bytes | str) -> str:
    words = text.decode(errors="replace") if isinstance(text, bytes) else text
    return f"{code} {' '.join(words.split())}".rstrip(". ")
