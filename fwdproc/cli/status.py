from fwdproc.cli.options import DEFAULT_CONFIG, AsOf, ConfigPath, Json
from fwdproc.cli.output import print_json, print_lines, print_table

# By whether a run finished, and whether it had faults.
_OUTCOMES = {
    (True, False): "done",
    (True, True): "failed in part",
    (False, True): "failed",
    (False, False): "unfinished",
}


def status(*, config: ConfigPath = DEFAULT_CONFIG, as_of: AsOf = None, json: Json = False) -> int:
    """Show data freshness, the last runs and unsent mail. Fails when something needs a person."""
    from fwdproc.config import load_config
    from fwdproc.operations.health import check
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
    data = [
        [age.owner, age.kind, str(age.latest), "stale" if age.is_stale else "", f"{age.rows:,}"]
        for age in health.freshness
    ]
    runs = [
        [
            f"{run.as_of} morning" if run.morning else str(run.as_of),
            f"{run.started_at:%Y-%m-%d %H:%M}",
            _OUTCOMES[bool(run.finished_at), bool(run.faults)],
        ]
        for run in health.runs
    ]
    mail = [[each.recipient, each.subject, str(each.attempts)] for each in health.unsent]
    for header, rows, labels in (
        (["Data of", "Kind", "Newest", "", "Rows"], data, 4),
        (["Night", "Started, UTC", "Outcome"], runs, 3),
        (["Unsent mail to", "Subject", "Tries"], mail, 2),
    ):
        if rows:
            print()
            print_table(header, rows, labels)
    return 0 if health.ok else 1
