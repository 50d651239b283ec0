"""The base of every result that is stored, printed as JSON or rendered."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """Stored records must open in every later release: add fields only, each with a default."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)
