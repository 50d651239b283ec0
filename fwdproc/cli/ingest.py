from fwdproc.cli.options import DEFAULT_CONFIG, ConfigPath
from fwdproc.cli.output import print_table, warn


def ingest(*, config: ConfigPath = DEFAULT_CONFIG) -> int:
    """Load every source. Files that were loaded before are skipped."""
    from fwdproc.config import load_config
    from fwdproc.ingest import ingest as load_sources
    from fwdproc.ingest.findings import count

    settings = load_config(config)
    report = load_sources(settings)
    rows = []
    for each in report.loaded:
        tally = each.tally
        numbers = (tally.added, tally.corrected, tally.unchanged, tally.withdrawn)
        labels = [each.place.location, each.place.kind]
        rows.append([*labels, *(f"{n:,}" for n in numbers), str(tally.load_id)])
    if rows:
        header = ["Loaded", "Kind", "New", "Corrected", "Unchanged", "Withdrawn", "Load"]
        print_table(header, rows, 2)
    if report.skipped:
        print(f"Skipped {count(report.skipped, 'file')}, unchanged and already loaded.")
    if not settings.sources:
        warn(f"{config} has no [[sources]]. `fwdproc inspect FILE` prints one for a file.")
    for warning in report.warnings:
        warn(f"Warning: {warning}")
    for fault in report.faults:
        warn(fault)
    return 1 if report.faults else 0
