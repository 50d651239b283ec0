"""What a buyer should be told about the forecast of the next days."""

import numpy as np

from fwdproc.calibration.demand.near.recent import Recent
from fwdproc.calibration.statistics.days import Days, day_date
from fwdproc.caution import Caution, check, note, weak
from fwdproc.model.arrays import FloatArray

_NEWEST_DAYS = 7

SHORT_HISTORY = weak(
    "The history is short, so the next days' uncertainty rests on little evidence."
)
SPELL_IS_SKIPPED = check(
    "Demand is running as usual on dates when it stopped or changed in past years. The next days "
    "are forecast as ordinary ones. If they will not be, load a forecast."
)
YOURS = note("The next days rest on your own daily forecast.")
OURS = note("Those of the next days that your daily forecast does not cover use the built-in one.")
BORROWED = weak(
    "Too few of your past forecasts show how good they are for the next days, so their "
    "uncertainty is taken to be the built-in forecast's."
)
S_D_IS_SET = weak(
    "There is no record of errors for the next days, so the s_d in the configuration stands for "
    "them too. It is likely to be too wide."
)


def about_recent(recent: Recent, days: Days, quantities: FloatArray, today: int) -> list[Caution]:
    said, odd = [], np.flatnonzero(recent.is_odd)
    if recent.lasting is not None:
        since, way = days[odd[-recent.odd_run]], "above" if recent.lasting > 0 else "below"
        said.append(
            check(
                f"Demand has been far {way} its usual level since {day_date(since)}. The forecast "
                "of the next days takes that to last as long again. Check the meter and its unit."
            )
        )
    elif len(odd) and days[odd[-1]] > days[-1] - _NEWEST_DAYS:
        said.append(
            check(
                f"Demand of {quantities[odd[-1]]:,.0f} on {day_date(days[odd[-1]])} is far from "
                "usual, so the forecast of the next days leaves it out. Check the meter read."
            )
        )
    if (age := today - int(days[-1])) > 1:
        said.append(
            weak(
                f"The newest demand is for {day_date(days[-1])}, {age} days ago, so the next days "
                "are less certain than they would be with yesterday's."
            )
        )
    return said


def about_passing_over(issued: int, today: int) -> Caution:
    age = today - issued
    return weak(
        f"Your forecast of {day_date(issued)} is {age} day{'s' * (age != 1)} old, and the built-in "
        "one has newer data and should err less. The next days use the built-in one."
    )


def about_disagreement(day: int, yours: float, ours: float) -> Caution:
    return check(
        f"Your forecast for {day_date(day)} is {yours:,.0f}, where recent demand suggests about "
        f"{ours:,.0f}. Yours is used, in case it knows of a change. Check it and its unit."
    )


def about_bias(factor: float) -> Caution:
    excess = 1 / factor - 1
    return note(
        f"Your forecasts of the next days run about {abs(excess):.0%} too "
        f"{'high' if excess > 0 else 'low'}. The orders allow for that."
    )
