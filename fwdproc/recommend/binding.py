"""What a portfolio's own rules cost its plan."""

from collections.abc import Iterator, Sequence

from fwdproc.config import Portfolio
from fwdproc.policies.problem import Problem
from fwdproc.policies.rules import Limit, RuleName, Rules
from fwdproc.portfolio.position import DUST


def binding_rules(problems: Sequence[Problem], portfolio: Portfolio) -> Iterator[Limit]:
    """The rules that make tonight's orders dearer. Their costs add up to all that is lost."""
    rules = Rules.of(vars(portfolio))
    names: list[RuleName] = ["allow_selling", "max_quantity", "budget", "lot_size"]

    def cost(problem: Problem, applied: Rules, in_lots: bool) -> float:
        return problem.under(applied, problem.mandate, in_lots=in_lots).cheapest().cost

    before, noise = None, 1000 * DUST * sum(each.all_at_spot for each in problems)
    applied, has_lots = (
        Rules(),
        rules.lot_size or any(w.product.lot for p in problems for w in p.due),
    )
    for name, stricter in zip(names, rules.one_by_one(names), strict=True):
        if stricter == applied and not (name == "lot_size" and has_lots):
            continue
        if before is None:
            before = sum(cost(each, applied, False) for each in problems)
        after = sum(cost(each, stricter, name == "lot_size") for each in problems)
        if after - before > noise:
            setting = getattr(rules, name) if name in ("max_quantity", "budget") else None
            yield Limit(name=name, setting=setting, cost=after - before)
        before, applied = after, stricter
