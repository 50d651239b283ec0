from typing import Annotated

from cyclopts import Parameter

from fwdproc.cli.options import DEFAULT_CONFIG, ConfigPath
from fwdproc.cli.output import print_lines


def withdraw(
    *load_id: str,
    config: ConfigPath = DEFAULT_CONFIG,
    undo: bool = False,
    deleted: bool = False,
    whole_file: Annotated[bool, Parameter(name="--all")] = False,
) -> None:
    """Take a load out of use, and bring back what it replaced. Nothing is deleted.

    Args:
        load_id: One or more numbers from `fwdproc loads`, or a range such as 5-64.
        undo: Put the load back in use.
        deleted: Only those of its rows that have since been deleted from its file.
        whole_file: Also every other load of the same file and kind.
    """
    from fwdproc.config import load_config
    from fwdproc.operations import undoing

    said = undoing.withdraw(
        load_config(config), load_id, undo=undo, only_deleted=deleted, whole_file=whole_file
    )
    print_lines(map(str, said))
