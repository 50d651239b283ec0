import pytest
from prefect.task_runners import ThreadPoolTaskRunner

from fwdproc.flows.fan_out import Workers


def batches(portfolios, processes):
    return list(Workers(ThreadPoolTaskRunner(), processes).batches(range(portfolios)))


@pytest.mark.parametrize(("portfolios", "processes"), [(0, 1), (5, 1), (11, 2), (90, 16)])
def test_in_a_small_book_each_portfolio_has_its_own_task(portfolios, processes):
    assert [len(each) for each in batches(portfolios, processes)] == [1] * portfolios


def test_a_large_book_is_shared_out_whole_in_batches_that_shrink():
    found = batches(200, processes=2)
    sizes = [len(each) for each in found]
    assert [each for batch in found for each in batch] == list(range(200))
    assert (sizes[0], sizes[-1], sorted(sizes, reverse=True)) == (10, 1, sizes)
    assert len(found) < 50
