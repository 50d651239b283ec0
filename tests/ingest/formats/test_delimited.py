import random

from fwdproc.errors import InputError
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.formats import delimited

PIECES = ["2024-01-13", "1.5", " x ", ",", ",", ",", "\n", "\n", "\r\n", "\r", "\t", "\x0c"]
RARE = ['"', '"a,\nb"', "\ufeff", "\x1a", "\0"]


def test_splitting_in_bulk_gives_what_the_csv_module_does(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_LETTERS", 20)
    draw, path = random.Random(11), tmp_path / "d.csv"

    def outcome(most):
        try:
            grid = delimited.read_text(path, "utf-8", "a,b\n", Findings("d.csv"), most)
        except InputError as fault:
            return str(fault)
        rows = [row[:width] for row, width in zip(grid.cells.tolist(), grid.widths, strict=True)]
        return rows, grid.lines.tolist()

    for _ in range(300):
        pieces = draw.choices(PIECES + RARE, [15] * len(PIECES) + [1] * len(RARE), k=40)
        path.write_bytes("".join(pieces).encode())
        assert outcome(most=None) == outcome(most=1000), pieces
