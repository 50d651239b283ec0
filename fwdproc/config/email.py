"""`[email]`: the server that reports are sent through."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fwdproc.config.table import LocalPath, Table, without_password

PASSWORD_VARIABLE = "FWDPROC_SMTP_PASSWORD"
CLIENT_SECRET_VARIABLE = "FWDPROC_OAUTH_CLIENT_SECRET"
REFRESH_TOKEN_VARIABLE = "FWDPROC_OAUTH_REFRESH_TOKEN"

_WORD = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LABEL = r"[A-Za-z0-9](?:[A-Za-z0-9-]{0,61}[A-Za-z0-9])?"
_USUAL_PORTS = {"starttls": 587, "tls": 465, "none": 25}


def _address(text: str) -> str:
    if not re.fullmatch(rf"{_WORD}(\.{_WORD})*@{_LABEL}(\.{_LABEL})*", text):
        raise ValueError(
            f'{text!r} is not an email address; write each one alone, as "buyer@example.com", '
            "without a name or accents"
        )
    return text


def _host(text: str) -> str:
    is_name = re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63})*\.?", text)
    if not is_name and not re.fullmatch(r"[0-9a-fA-F]*(:[0-9a-fA-F]*){2,7}", text):
        raise ValueError(
            'write the server\'s name alone, such as "smtp.example.com", and its port under `port`'
        )
    return text


def _token_url(text: str) -> str:
    secure = rf"https://{_LABEL}(\.{_LABEL})*|http://(127\.0\.0\.1|localhost|\[::1\])"
    if not re.fullmatch(rf"({secure})(:\d{{1,5}})?(/[!-~]*)?", text):
        raise ValueError("secrets are sent to this address, so it must begin with https://")
    return text


Address = Annotated[str, AfterValidator(_address)]


class OAuth(Table):
    provider: Literal["microsoft", "google"]
    client_id: Annotated[str, Field(min_length=1)]
    tenant: Annotated[str, Field(pattern=r"^[A-Za-z0-9.-]+$")] | None = None
    token_url: Annotated[str, AfterValidator(_token_url)] | None = None
    scope: Annotated[str, Field(min_length=1)] | None = None

    @property
    def endpoint(self) -> str:
        if self.provider == "google":
            return self.token_url or "https://oauth2.googleapis.com/token"
        usual = f"https://login.microsoftonline.com/{self.tenant}/oauth2/v2.0/token"
        return self.token_url or usual

    @property
    def application_scope(self) -> str:
        return self.scope or "https://outlook.office365.com/.default"

    @model_validator(mode="before")
    @classmethod
    def _holds_no_secret(cls, table: Any) -> Any:
        if isinstance(table, dict) and re.search("(?i)secret|pass|_token", " ".join(table)):
            raise ValueError(
                "a secret does not belong in this file. Remove that key and set the environment "
                f"variable {CLIENT_SECRET_VARIABLE}, and for Google {REFRESH_TOKEN_VARIABLE}"
            )
        return table

    @model_validator(mode="after")
    def _suits_its_provider(self) -> Self:
        if self.provider == "microsoft" and not (self.tenant or self.token_url):
            raise ValueError('Microsoft needs your directory\'s ID. Add tenant = "..."')
        if self.provider == "google" and (self.tenant or self.scope):
            raise ValueError("`tenant` and `scope` are for Microsoft only; remove them")
        return self


class Email(Table):
    host: Annotated[str, AfterValidator(_host)] | None = None
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    security: Literal["starttls", "tls", "none"] = "starttls"
    ca_file: LocalPath | None = None
    username: str | None = None
    oauth: OAuth | None = None
    sender: Address | None = None
    recipients: list[Address] = Field(default_factory=list)
    timeout_seconds: Annotated[float, Field(gt=0, le=3600)] = 30.0
    max_megabytes: Annotated[float, Field(gt=0)] = 10.0

    @property
    def server_port(self) -> int:
        return self.port or _USUAL_PORTS[self.security]

    @property
    def secret_variables(self) -> tuple[str, ...]:
        """The environment variables that the login needs."""
        if self.oauth is None:
            return () if self.username is None else (PASSWORD_VARIABLE,)
        if self.oauth.provider == "google":
            return CLIENT_SECRET_VARIABLE, REFRESH_TOKEN_VARIABLE
        return (CLIENT_SECRET_VARIABLE,)

    @model_validator(mode="before")
    @classmethod
    def _holds_no_password(cls, table: Any) -> Any:
        return without_password(table, PASSWORD_VARIABLE)

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.host is None and (self.port or self.username):
            raise ValueError('there is no server to send through. Add host = "smtp.example.com"')
        if self.host is not None and self.sender is None:
            raise ValueError('mail needs a sender. Add sender = "fwdproc@example.com"')
        if self.oauth is not None and self.username is None:
            raise ValueError('OAuth needs the mailbox. Add username = "fwdproc@example.com"')
        if self.username is not None and self.security == "none":
            raise ValueError(
                'with security = "none" the login would travel unencrypted. Use "starttls" or '
                '"tls", or remove `username`'
            )
        if self.port == _USUAL_PORTS["tls"] and self.security != "tls":
            raise ValueError(f'port {self.port} is encrypted from the start. Set security = "tls"')
        return self
