"""Changing `[[sources]]` in the user's own file, and leaving every other byte of it as it is."""

import codecs
import os
import re
import shutil
import tomllib
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import tomlkit
from tomlkit.exceptions import TOMLKitError

from fwdproc.config import Config, config_of
from fwdproc.errors import ConfigError
from fwdproc.files import whole_file

Settings = Mapping[str, Any]

_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_HEADING = re.compile(r"""[ \t]*\[\[[ \t]*["']?sources["']?[ \t]*\]\]""")
_OTHER_HEADING = re.compile(r"""[ \t]*\[(?![ \t]*["']?sources["']?[ \t]*\.)""")
_NO_SETTING = re.compile(r"\s*(#.*)?\s*")


@dataclass(frozen=True)
class ConfigText:
    """A configuration as it was read, with the edits made since.

    tomlkit is given one block at a time. Given the whole file, it gathers blocks that stand apart,
    and it adds after a table's last comment, which is as a rule the heading of the next.
    """

    file: Path
    original: bytes
    text: str
    """With its byte-order mark, if it has one."""

    @classmethod
    def read(cls, file: Path) -> Self:
        try:
            content = file.read_bytes()
            return cls(file, content, content.decode(_encoding_of(content)))
        except (OSError, UnicodeError) as fault:
            raise ConfigError(f"{file} cannot be read: {fault}.") from None

    @property
    def content(self) -> bytes:
        return self.text.encode(_encoding_of(self.original))

    @property
    def config(self) -> Config:
        """Checked as `load_config` checks it."""
        return config_of(self.content, self.file, self.file.name)

    @property
    def sources(self) -> list[dict[str, Any]]:
        """As they are written."""
        return list(_parsed(self.text).get("sources", []))

    def adding(self, settings: Settings, comment: str) -> Self:
        block = tomlkit.table()
        _set(block, settings)
        if self._is_inline():
            document = tomlkit.parse(self._body)
            document["sources"].append(_item(settings))
            text = self._with_body(tomlkit.dumps(document))
        else:
            added = f"\n# {comment}\n[[sources]]\n{block.as_string()}"
            text = self.text + self._with_own_ends("\n" * (self.text[-1:] != "\n") + added)
        return self._checked(text, [*self.sources, settings])

    def amending(self, index: int, settings: Settings) -> Self:
        """Give a source just these settings. Those that it has already are left as written."""
        sources = self.sources
        if sources[index] == settings:
            return self
        if self._is_inline():
            document = tomlkit.parse(self._body)
            _set(document["sources"][index], settings)
            text = self._with_body(tomlkit.dumps(document))
        else:
            before, block, after = self._around(index)
            try:
                document = tomlkit.parse(block + "\n" * (block[-1:] != "\n"))
                _set(document["sources"][0], settings)
            except TOMLKitError:
                raise self._too_unusual() from None
            text = self._with_body(before + self._with_own_ends(tomlkit.dumps(document)) + after)
        sources[index] = dict(settings)
        return self._checked(text, sources)

    def without(self, index: int) -> Self:
        """The block's lines become comments, so that none of the user's own is lost."""
        if self._is_inline():
            document = tomlkit.parse(self._body)
            del document["sources"][index]
            text = tomlkit.dumps(document)
        else:
            before, block, after = self._around(index)
            text = before + re.sub(r"(?m)^(?=[ \t]*[^#\s])", "# ", block) + after
        sources = self.sources
        return self._checked(self._with_body(text), sources[:index] + sources[index + 1 :])

    def save(self) -> None:
        """Whole or not at all, and only if nobody has changed the file since it was read."""
        self._replace(self.original, self.content)

    def take_back(self) -> None:
        self._replace(self.content, self.original)

    def _replace(self, old: bytes, new: bytes) -> None:
        if new == old:
            return
        config_of(new, self.file, self.file.name)
        target = self.file.resolve()  # A link stays a link.
        if not os.access(target, os.W_OK):
            raise ConfigError(f"{self.file} is read-only, so it was not changed.")
        with whole_file(target) as scratch:
            scratch.touch(0o600)  # It may hold a feed's key.
            scratch.write_bytes(new)
            with suppress(OSError, AttributeError):  # Not all may, and Windows cannot.
                os.chown(scratch, target.stat().st_uid, target.stat().st_gid)
            shutil.copymode(target, scratch)
            if target.read_bytes() != old:
                raise ConfigError(
                    f"{self.file.name} was edited meanwhile, and that edit is kept. Try again."
                )

    @property
    def _body(self) -> str:
        return self.text.removeprefix("\ufeff")

    def _with_body(self, body: str) -> str:
        return self.text.removesuffix(self._body) + body

    def _with_own_ends(self, text: str) -> str:
        is_windows = 2 * self.text.count("\r\n") > self.text.count("\n")
        return re.sub(r"\r?\n", "\r\n", text) if is_windows else text

    def _is_inline(self) -> bool:
        """As in `sources = [{ ... }]`."""
        return "sources" in _parsed(self.text) and not any(
            map(_HEADING.match, self._body.split("\n"))
        )

    def _around(self, index: int) -> tuple[str, str, str]:
        """The text before a block, the block up to its last setting, and the rest."""
        lines = re.findall(r"[^\n]*\n|[^\n]+", self._body)
        start = [number for number, line in enumerate(lines) if _HEADING.match(line)][index]
        later = range(start + 1, len(lines))
        end = next((number for number in later if _OTHER_HEADING.match(lines[number])), len(lines))
        while _NO_SETTING.fullmatch(lines[end - 1]):
            end -= 1
        return "".join(lines[:start]), "".join(lines[start:end]), "".join(lines[end:])

    def _checked(self, text: str, sources: list[Any]) -> Self:
        """The new text must mean what the old did, but for these sources."""
        try:
            is_as_meant = {"sources": []} | _parsed(text) == _parsed(self.text) | {
                "sources": sources
            }
        except tomllib.TOMLDecodeError:
            is_as_meant = False
        if not is_as_meant:
            raise self._too_unusual()
        return replace(self, text=text)

    def _too_unusual(self) -> ConfigError:
        return ConfigError(
            f"{self.file.name} lists its sources in a way that fwdproc cannot edit safely, so it "
            "was not changed. Write each as a plain [[sources]] block."
        )


def _encoding_of(content: bytes) -> str:
    return _MARKS.get(content[:2], "utf-8")


def _parsed(text: str) -> dict[str, Any]:
    return tomllib.loads(text.removeprefix("\ufeff"))


def _set(table: MutableMapping[str, Any], settings: Settings) -> None:
    for key in set(table) - set(settings):
        del table[key]
    for key, value in settings.items():
        if isinstance(value, dict) and key in table:
            _set(table[key], value)
        elif table.get(key) != value:
            table[key] = _item(value)


def _item(value: object) -> object:
    if not isinstance(value, Mapping):
        return value
    table = tomlkit.inline_table()
    _set(table, value)
    return table
