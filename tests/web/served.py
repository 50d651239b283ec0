"""`fwdproc web` in a process of its own."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager

from fwdproc.config.web import PASSWORD_VARIABLE

PASSWORD = "correct horse battery"


@contextmanager
def served(config, *arguments, password=None):
    """Gives the process, with the page's `url`. Afterwards its `output` is all that it said."""
    command = [sys.executable, "-m", "fwdproc", "web", "--config", config, "--port", 0, *arguments]
    with subprocess.Popen(
        list(map(str, command)),
        env=os.environ | {PASSWORD_VARIABLE: password or ""},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as process:
        try:
            process.output = process.stdout.readline()
            found = re.search(r"https?://\S+", process.output)
            assert found, process.output
            process.url = found[0]
            yield process
        finally:
            process.terminate()
            process.output += process.communicate(timeout=60)[0]
    assert "Traceback" not in process.output, process.output
