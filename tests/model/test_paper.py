from dataclasses import replace

import pytest

from fwdproc.model import study
from fwdproc.model.published import comparisons


def disagreements(results):
    return [row for rows in comparisons(results).values() for row in rows if not row.agrees]


def test_the_study_differs_from_the_paper_only_at_its_misprints():
    differing = disagreements(study())
    assert [row.computed for row in differing] == ["2,313,603", "0.2008", "7,277,548 to 7,467,553"]
    assert all(row.misprint for row in differing)


def test_an_error_of_a_dollar_would_be_noticed():
    results = study()
    wrong = replace(results.extended, option_value=results.extended.option_value + 1.1)
    unexplained = [
        row for row in disagreements(replace(results, extended=wrong)) if not row.misprint
    ]
    assert [row.published for row in unexplained] == ["2,279,846", "410,709 to 2,293,523"]


def test_the_published_bound_12_is_ours_without_the_spot_cost():
    bound = study().base.benefit_bound / 0.0375
    assert (bound.min(), bound.max()) == pytest.approx((194_067_951, 199_134_740), abs=0.5)
