from fwdproc.cli.options import DEFAULT_CONFIG, ConfigPath
from fwdproc.cli.output import print_table, warn


def ingest(*, config: ConfigPath = DEFAULT_CONFIG) -> int:
    """Load every source. Files that were loaded before are skipped."""
    from fwdproc import ingest as ingesting
    from fwdproc.config import load_config
    from fwdproc.ingest.log import count

    report = ingesting.ingest(load_config(config))
    rows = [
        [each.location, each.kind, *(f"{number:,}" for number in vars(each.tally).values())]
        for each in report.loaded
    ]
    if rows:
        print_table(["Loaded", "Kind", "New", "Corrected", "Unchanged", "Withdrawn"], rows, 2)
    if report.skipped or not (rows or report.faults):
        print(
            f"{'Skipped' if rows or report.faults else 'Nothing new. Skipped'} {count(report.skipped, 'file')} already loaded."
        )
    for warning in report.warnings:
        warn(f"Warning: {warning}")
    for fault in report.faults:
        warn(fault)
    return 1 if report.faults else 0
