"""A day's hours: a list on its row in the store, and a row of a matrix in arithmetic."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

MOST_HOURS = 25
"""Of the day on which the clocks go back."""


def hour_matrix(rows: pd.DataFrame) -> NDArray[np.float64]:
    """The column `hours` of a table, padded with NaN. It is read-only."""
    if "hours" not in rows or not (is_given := rows["hours"].notna().to_numpy()).any():
        return np.broadcast_to(np.nan, (len(rows), MOST_HOURS))
    days = rows["hours"].to_numpy()[is_given].tolist()
    lengths = np.zeros(len(rows), int)
    lengths[is_given] = list(map(len, days))
    matrix = np.full((len(rows), MOST_HOURS), np.nan)
    matrix[np.arange(MOST_HOURS) < lengths[:, None]] = np.concatenate(days)
    matrix.flags.writeable = False
    return matrix
