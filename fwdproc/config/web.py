"""`[web]`: where the page listens, and who may reach it."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from fwdproc.config.table import LocalPath, Table, without_password

PASSWORD_VARIABLE = "FWDPROC_WEB_PASSWORD"

_USUAL_PORTS = {"http": 80, "https": 443}


def origin(scheme: str, host: str, port: int | None) -> str:
    """An address as a browser writes it in `Origin`: without its scheme's usual port."""
    name = f"[{host}]" if ":" in host else host
    return f"{scheme}://{name}" + ("" if port in (None, _USUAL_PORTS[scheme]) else f":{port}")


def _url(text: str) -> str:
    found = re.fullmatch(
        r"(https?)://(?:([a-z\d._-]+)|\[([a-f\d:]+)\])(?::(\d{1,5}))?/?", text.lower()
    )
    if found is None or int(found[4] or 0) > 65535:
        raise ValueError(
            f'"{text}" is not an address for the page; write it as "https://gas.example.com" or '
            '"https://gas.example.com:8400", with nothing after it'
        )
    return origin(found[1], found[2] or found[3], int(found[4]) if found[4] else None)


class Web(Table):
    host: Annotated[str, Field(min_length=1)] = "127.0.0.1"
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    urls: list[Annotated[str, AfterValidator(_url)]] = Field(default_factory=list)
    certificate: LocalPath | None = None
    key: LocalPath | None = None
    session_hours: Annotated[float, Field(gt=0, le=24 * 366)] = 12.0  # a working day
    max_upload_mb: Annotated[float, Field(gt=0)] = 100.0  # the largest workbook that is read
    with_serve: bool = True

    @model_validator(mode="before")
    @classmethod
    def _holds_no_password(cls, table: Any) -> Any:
        return without_password(table, PASSWORD_VARIABLE)

    @model_validator(mode="after")
    def _key_has_its_certificate(self) -> Self:
        if self.key and not self.certificate:
            raise ValueError('a key needs its certificate. Add certificate = "certificate.pem"')
        return self
