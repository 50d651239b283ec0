from fwdproc.cli.options import DEFAULT_CONFIG, AsOf, ConfigPath, Json
from fwdproc.cli.output import print_json, print_lines, print_table


def status(*, config: ConfigPath = DEFAULT_CONFIG, as_of: AsOf = None, json: Json = False) -> int:
    """Show data freshness, the last runs and unsent mail. Fails when something needs a person."""
    from fwdproc.config import load_config
    from fwdproc.operations.health import check, listings
    from fwdproc.reporting.figures import count

    settings = load_config(config)
    health = check(settings, as_of or settings.schedule.today())
    if json:
        print_json(health.model_dump(mode="json"))
        return 0 if health.ok else 1

    print("OK" if health.ok else f"PROBLEM: {count(len(health.problems), 'thing')} to look at")
    if health.problems:
        print_lines(f"- {problem}" for problem in health.problems)
    if health.warnings:
        print_lines(["", "Doubts about the data:", *(f"- {each}" for each in health.warnings)])
    for table in listings(health):
        print()
        print_table(table.header, table.rows, table.labels)
    return 0 if health.ok else 1
