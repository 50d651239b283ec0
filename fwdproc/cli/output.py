"""Results go to standard output; warnings, faults and progress go to standard error."""

import json
import sys
from collections.abc import Iterable, Sequence


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_lines(lines: Iterable[str]) -> None:
    print(*lines, sep="\n")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    from fwdproc.reporting.terminal import table

    print_lines(table(header, rows, labels))


def warn(message: str) -> None:
    print(message, file=sys.stderr)
