from pathlib import Path


def init(folder: Path, /) -> None:
    """Write a commented configuration and empty input templates.

    Args:
        folder: Where to write them. It is made if need be.
    """
    from fwdproc.operations.workspace import CONFIG_NAME, initialise

    for path in initialise(folder):
        print(f"Written: {path}")
    print(
        f"\nNext: edit {folder / CONFIG_NAME}, and fill the templates or name your own files there "
        "(`fwdproc inspect FILE` shows how). Then run `fwdproc run` in that folder."
    )
