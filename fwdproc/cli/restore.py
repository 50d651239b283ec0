from pathlib import Path

from fwdproc.cli.options import DEFAULT_CONFIG, ConfigPath


def restore(file: Path, /, *, config: ConfigPath = DEFAULT_CONFIG) -> None:
    """Put a backup in the store's place. The store it replaces is kept beside it.

    Args:
        file: A file that `fwdproc backup` wrote.
    """
    from fwdproc.config import load_config
    from fwdproc.store import backup

    settings = load_config(config)
    replaced = backup.restore(settings.store, file)
    print(f"Restored {settings.store.path} from {file}.")
    if replaced:
        print(f"The store it replaced is kept as {replaced}.")
