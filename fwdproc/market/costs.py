"""What it costs to deal, each as a fraction of the price."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Costs:
    shortfall: float
    """A+, paid on what is bought at spot."""
    surplus: float
    """A-, lost on what is sold at spot."""
    month: float
    """B, for one month of base."""
    products: Mapping[str, float]
    """B_k, by the product's name."""
