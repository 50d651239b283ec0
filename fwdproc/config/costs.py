"""A dealing cost is typed as a fraction of the price, or names what it is to be measured from."""

from typing import Annotated, Literal

from pydantic import Field, PlainValidator, TypeAdapter

from fwdproc.config.table import Fraction, Table

_TYPED: TypeAdapter[float] = TypeAdapter(
    Annotated[Fraction, Field(ge=0)], config=Table.model_config
)


def _typed_or(word: str, evidence: str) -> PlainValidator:
    """Where a plain union would report one fault twice, once for each of its members."""

    def validate(value: object) -> object:
        if value == word:
            return word
        if isinstance(value, str):
            raise ValueError(
                f"expected a number, without quotes, but found {value!r}. Write a fraction of the "
                f'price, such as 0.005 for 0.5%, or "{word}" to measure it from {evidence}'
            )
        return _TYPED.validate_python(value)

    return PlainValidator(validate)


SpotCost = Annotated[float | Literal["imbalance"], _typed_or("imbalance", "imbalance prices")]
ForwardCost = Annotated[float | Literal["quotes"], _typed_or("quotes", "bids and asks")]
Fee = Annotated[float, Field(ge=0)]
"""Money for each unit dealt. It is added to measured costs; a typed cost already includes it."""
