"""docs/tutorial.md, followed as a reader would. It is here to share the Prefect server.

A `console` block is typed, and must answer as shown. A `diff` block is an edit to fwdproc.toml, a
`toml` block is added to its end, and an `email` block is the subject of the newest message.
"""

import io
import re
import runpy
import shlex
import subprocess
import sys
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import httpx
import pytest
import trustme
from aiosmtpd.smtp import AuthResult
from pypdf import PdfReader

from fwdproc import cli
from tests.reporting.mail.conftest import Server

PROJECT = Path(__file__).parents[2]
TUTORIAL = (PROJECT / "docs" / "tutorial.md").read_text("utf-8")


class MailServer(Server):
    def check_password(self, *given):
        return AuthResult(success=tuple(given[-1]) == (b"fwdproc@example.com", b"your password"))


class Reader:
    def __init__(self, home, fwdproc, server):
        self.home, self.fwdproc, self.server = home, fwdproc, server
        self.folder, self.variables, self.web_page = PROJECT, {}, ""

    def console(self, block):
        for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            answer = self.type(shlex.split(line.replace("~", shlex.quote(str(self.home)))))
            answer = answer.replace(str(self.home), "~")
            assert is_shown(shown, answer), f"`{line}` answers:\n{answer}"

    def type(self, words):
        match words:
            case ["cd", folder]:
                self.folder = Path(folder)
            case ["export", setting]:
                self.variables.update([setting.split("=")])
            case [*command, ">>", file]:
                with (self.folder / file).open("a", encoding="utf-8") as end:
                    end.write(self.type(command))
            case ["fwdproc", "web", *_]:
                return self.browse(words)
            case ["fwdproc", "run", *arguments]:
                return self.night(arguments)
            case ["fwdproc", *arguments]:
                with self.terminal() as answer:
                    assert cli.main(arguments) == 0, answer.getvalue()
                return answer.getvalue()
            case ["python", *script]:
                with self.terminal() as answer, patch.object(sys, "argv", script):
                    runpy.run_path(script[0], run_name="__main__")
                return answer.getvalue()
            case _:
                pytest.fail(f"The test cannot type {words}.")
        return ""

    @contextmanager
    def terminal(self):
        with chdir(self.folder), redirect_stdout(io.StringIO()) as answer, redirect_stderr(answer):
            yield answer

    def night(self, arguments):
        """In a process of its own, as a client of the shared Prefect server."""
        terminal = (
            f"import os, sys; os.chdir({str(self.folder)!r}); os.environ.update({self.variables}); "
            "os.dup2(1, 2); sys.stdout.reconfigure(line_buffering=True)"
        )
        done = self.fwdproc("run", *arguments, first=terminal)
        assert done.status == 0, done.out
        return done.out

    def browse(self, words):
        """Read the first page, and stop the server. The usual port may be a developer's."""
        command = [sys.executable, "-m", *words, "--port", "0"]
        with subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, text=True) as web:
            try:
                said = web.stdout.readline()
                address = re.search(r"http://127\.0\.0\.1:\d+", said)[0]
                page = httpx.get(address, follow_redirects=True, trust_env=False, timeout=120)
            finally:
                web.terminate()
        self.web_page = page.raise_for_status().text
        return said.replace(address, "http://127.0.0.1:8400")

    def diff(self, block):
        lines, text = block.splitlines(keepends=True), "\n" + self.config.read_text("utf-8")
        old, new = ("\n" + "".join(x[1:] for x in lines if x[0] != mark) for mark in "+-")
        assert text.count(old) == 1, old
        self.config.write_text(text.replace(old, new)[1:], "utf-8")

    def toml(self, block):
        self.server.authority.cert_pem.write_to_path(self.folder / "ca.pem")
        ours = f'host = "127.0.0.1"\nport = {self.server.port}\nca_file = "ca.pem"'
        with self.config.open("a", encoding="utf-8") as end:
            end.write("\n" + re.sub(r"(?m)^host = .*", ours, block))

    def email(self, block):
        assert is_shown(block, f"Subject: {self.server.subjects[-1]}"), self.server.subjects

    @property
    def config(self):
        return self.folder / "fwdproc.toml"


def is_shown(shown, answer):
    """The page may wrap long lines, and leaves some out where a line is `...`."""
    parts = (re.escape(" ".join(part.split())) for part in re.split(r"(?m)^ *\.\.\.$", shown))
    return re.fullmatch(".*".join(parts), " ".join(answer.split()))


@pytest.fixture
def server():
    server = MailServer(trustme.CA()).start("starttls", password="")
    yield server
    server.stop()


def test_the_tutorial_leads_to_an_emailed_order(fwdproc, server, tmp_path):
    reader = Reader(tmp_path, fwdproc, server)
    blocks = re.findall(r"(?ms)^```(console|diff|toml|email)\n(.*?)^```", TUTORIAL)
    for kind, block in blocks:
        getattr(reader, kind)(block)

    [message] = server.to("buyer@example.com")
    assert server.sessions == [(True, True)]
    [pdf] = message.iter_attachments()
    page_one = PdfReader(io.BytesIO(pdf.get_content())).pages[0].extract_text()
    # 55 MW for December's 744 hours.
    order = "Buy 40,920 MWh (1,320 a day) for December 2025"
    for text in (message.get_body("plain").get_content(), page_one):
        assert order in " ".join(text.split())
        assert "simulated" in text.lower()
    assert "January 2026" in reader.web_page
