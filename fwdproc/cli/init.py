from pathlib import Path
from typing import Literal


def init(folder: Path, /, *, market: Literal["us-gas", "european-gas", "power"] = "us-gas") -> None:
    """Write a commented configuration and empty input templates.

    Args:
        folder: Where to write them. It is made if need be.
        market: Henry Hub in USD and MMBtu, TTF in EUR and MWh, or EEX power in EUR and MWh.
    """
    from fwdproc.operations.workspace import CONFIG_NAME, initialise

    for path in initialise(folder, market):
        print(f"Written: {path}")
    if market == "us-gas":
        print("\nThis is for US gas. For others, add --market european-gas or --market power.")
    print(
        f"\nNext: edit {folder / CONFIG_NAME}, and fill the templates or name your own files there "
        "(`fwdproc inspect FILE` shows how). Then run `fwdproc run` in that folder.\n"
        "Or run `fwdproc web` there, open the address that it prints, and drop your files in."
    )
