from datetime import datetime
from pathlib import Path

from fwdproc.cli.options import DEFAULT_CONFIG, ConfigPath


def backup(file: Path | None = None, /, *, config: ConfigPath = DEFAULT_CONFIG) -> None:
    """Copy the store to a file, and check the copy.

    Args:
        file: A new .duckdb file, or a folder. Default: backups/ beside the configuration.
    """
    from fwdproc.config import load_config
    from fwdproc.store.backup import back_up

    settings = load_config(config)
    if file is None or file.is_dir() or not file.suffix:
        folder = file or settings.folder / "backups"
        file = folder / f"fwdproc-{datetime.now():%Y%m%d-%H%M%S}.duckdb"
    back_up(settings.store, file)
    print(f"Written: {file}")
