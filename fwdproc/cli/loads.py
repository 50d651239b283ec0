from fwdproc.cli.options import DEFAULT_CONFIG, ConfigPath, Json
from fwdproc.cli.output import print_json, print_table


def loads(*, config: ConfigPath = DEFAULT_CONFIG, json: Json = False) -> None:
    """List every load of a file or feed, with the rows it stored and how many are in use."""
    from fwdproc.config import load_config
    from fwdproc.operations.loads import listed

    entries, lines = [], []
    for each, rows, in_use, _remarks in listed(load_config(config)):
        kind, location, _ = each.place
        entries.append(
            {
                "load_id": each.load_id,
                "kind": kind,
                "location": location,
                "loaded_at": each.loaded_at.isoformat(),
                "rows": rows,
                "rows_in_use": in_use,
                "withdrawn": each.is_withdrawn,
                "deleted_rows_withdrawn": each.is_pruned,
            }
        )
        state = "yes" if each.is_withdrawn else "deleted rows" if each.is_pruned else ""
        when = f"{each.loaded_at:%Y-%m-%d %H:%M}"
        lines.append([str(each.load_id), when, kind, location, state, f"{rows:,}", f"{in_use:,}"])
    if json:
        print_json({"loads": entries})
    elif lines:
        print_table(
            ["Load", "Loaded, UTC", "Kind", "From", "Withdrawn", "Rows", "In use"], lines, 5
        )
    else:
        print("Nothing has been loaded yet. Run `fwdproc ingest`.")
