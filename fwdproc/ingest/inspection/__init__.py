"""From unknown files to working `[[sources]]` blocks, with an account of how each is read."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from fwdproc.config import Config, Kind
from fwdproc.errors import InputError, StoreError
from fwdproc.ingest.folder import files_of
from fwdproc.ingest.formats.archives import Member
from fwdproc.ingest.inspection.folders import Survey
from fwdproc.ingest.inspection.proposal import members_of, path_setting, propose
from fwdproc.ingest.inspection.trial import Proposal
from fwdproc.ingest.inspection.wording import as_comment, as_toml
from fwdproc.ingest.quality.overlap import compare_with_store
from fwdproc.ingest.wording import said_once

__all__ = ["inspect"]


def inspect(path: Path, kind: Kind | None, sheet: str | None, config: Config | None) -> list[str]:
    """Passages of TOML for a file, or for the files of a folder or a zip."""

    def in_folder(pattern: str | None) -> Mapping[str, str]:
        return {"path": path_setting(path / (pattern or ""), config)}

    def in_zip(pattern: str | None) -> Mapping[str, str]:
        return {"path": path_setting(path, config)} | ({"member": pattern} if pattern else {})

    if path.is_dir():
        return _surveyed(Survey(_files_in(path, config), in_folder, kind, sheet, config))
    with members_of(path) as members:
        if members[1:]:
            return _surveyed(Survey(members, in_zip, kind, sheet, config))
    return [as_toml(_compared(each, config)) for each in propose(path, kind, sheet, config)]


def _files_in(folder: Path, config: Config | None) -> list[Member]:
    files = files_of(str(folder.resolve()), config) if config else sorted(folder.glob("[!.~]*"))
    if not (found := [Member(file, file.name) for file in files if file.is_file()]):
        raise InputError(f"{folder}: this folder has no files. Name one that has.")
    return found


def _surveyed(survey: Survey) -> list[str]:
    blocks = [as_toml(_compared(each, survey.config)) for each in survey.proposals()]
    faults = said_once(survey.faults)
    if not blocks:
        raise InputError("\n".join(faults))
    return [*blocks, *map(as_comment, faults)]


def _compared(proposal: Proposal, config: Config | None) -> Proposal:
    """With how its rows disagree with the store, which shows a wrong contract or unit."""
    if config is None:
        return proposal
    kind, location = proposal.sheet.spec.kind, proposal.settings["path"]
    try:
        found = compare_with_store(config, kind, proposal.rows, location)
    except StoreError as fault:
        found = [f"it was not compared with the data already loaded. {fault}"]
    return replace(proposal, remarks=[*proposal.remarks, *found])
