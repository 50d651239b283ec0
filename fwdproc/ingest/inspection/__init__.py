"""From an unknown file to a working `[[sources]]` block, with an account of how it is read."""

from fwdproc.ingest.inspection.proposal import propose
from fwdproc.ingest.inspection.wording import as_toml

__all__ = ["as_toml", "propose"]
