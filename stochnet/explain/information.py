"""What it is worth to learn one thing before choosing a plan.

The expected value of partial perfect information about inputs X, among some plans p, is

    min_p E[PVC_p] - E[min_p E[PVC_p | X]].

The inner expectation is a regression on X (Strong, Oakley and Brennan, Medical Decision Making,
2014). Here the regression only chooses a plan, which is then priced on draws that it never saw. So
a poor fit, like a missing plan, makes the value too low, and fitted noise cannot inflate it.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, compress, zip_longest
from random import Random
from typing import NamedTuple

import numpy as np
from scipy import special

from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.estimator import Estimator
from stochnet.model.arrays import Floats, Integers
from stochnet.model.inputs import family_of, owner_of
from stochnet.model.plan import AnyPlan, Plan, order_of
from stochnet.model.plan_text import plan_text
from stochnet.progress import task
from stochnet.results.schema import Variables
from stochnet.search.local_search import changes, descend
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.strategy import is_large
from stochnet.traffic.models import INTERPOLATED, TrafficModel
from stochnet.traffic.surrogate import Surrogate
from stochnet.uncertainty.sampling import (
    SEARCH_SAMPLES,
    Stream,
    draw_scenarios,
    generator,
    search_scenarios,
    uncertainty_of,
)
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.uncertainty.statistics import mean_interval, reach

# Independent scramblings of Sobol points: those that choose, those that price, and their size.
_CHOOSING, _PRICING, _SIZES = 8, 16, (64, 4096)
# Plans are sought for these shares of the draws, at each end of what is learned.
_TAILS = (1 / 4, 1 / 32, 1 / 512)
# A family's members also differ among themselves, so plans are sought for single draws too.
_MOST_SINGLE_DRAWS = 96
# The plans that all local searches may rank, and about how many one does for each pair of projects.
_MOST_RANKED, _RANKED_PER_PAIR = 100_000, 8
# The plans to choose among, or one for each thing to learn. On a surrogate each takes solves.
_MOST_PLANS, _MOST_CORRECTED_PLANS = 64, 24
# A spline's knots, those of all a family's members together, and the draws left at each end.
_KNOTS, _FAMILY_KNOTS, _DRAWS_PAST_KNOTS = 15, 40, 32
# Draws of a surrogate's error, and the scenarios on which each is tried.
_ERROR_DRAWS, _ERROR_SCENARIOS = 100, 512
# The pairs of a thing learned and a plan then chosen whose gain is checked by direct solves.
_MOST_CHECKED = 24


class _Choice(NamedTuple):
    """What is chosen on learning one thing, and what that gains, in each draw that prices."""

    plans: Integers
    gains: Floats
    #: The 95% margin that a surrogate adds to the mean gain.
    error: float


def information_variables(
    estimator: Estimator, plan: AnyPlan, guide: TrafficModel | None, samples: int, seed: int
) -> Variables:
    """The value of learning each uncertain family, and each project's cost.

    `guide` is the search's cheap traffic model, if there was a search.
    """
    study, appraiser = estimator.study, estimator.appraiser
    random, size = generator(seed, Stream.INFORMATION), int(np.clip(samples // 8, *_SIZES))
    sets = [draw_scenarios(study, size, own, "sobol") for own in random.spawn(_CHOOSING + _PRICING)]
    values = np.vstack([each.values for each in sets])
    # When an event will strike cannot be learned.
    draws = Scenarios(study, values, strikes_are=sets[0].strikes_are).averaged
    fitted = _CHOOSING * size
    choosing = draws.select(slice(fitted))
    subjects: dict[str, list[str]] = {}
    for name in filter(draws.columns.__contains__, uncertainty_of(study).distributions):
        subjects.setdefault(family_of(name).name, []).append(name)
    subjects |= {f"cost:{each}": [f"cost:{each}"] for each in study.rules.ids}
    varied = {
        subject: columns
        for subject, names in subjects.items()
        if (columns := [draws.columns.index(name) for name in names if np.ptp(choosing[name])])
    }

    traffic = INTERPOLATED
    if is_large(appraiser):
        traffic = guide if guide and guide.approximate else _surrogate(appraiser, plan, choosing)
    board = Scoreboard(appraiser, search_scenarios(study, SEARCH_SAMPLES, seed).averaged, traffic)
    plans = _candidates(board, plan, choosing, varied, Random(int(random.integers(2**63))))
    solves = Estimator(appraiser, traffic).solves("control variate", len(plans))
    # The plan in hand comes last again, since it may break a rule and so be no candidate.
    pvc, errors, _ = Estimator(appraiser, traffic, draws=solves).pvc([*plans, plan], draws)
    best = int(pvc[:-1, fitted:].mean(axis=1).argmin())
    gains = pvc[best] - pvc
    gains[np.abs(gains) < 1e-10 * np.abs(pvc).mean()] = 0
    shifts = _shifts(errors[:-1], random)
    choices = {
        subject: _choice(draws.values[:, columns], gains[:-1], fitted, shifts)
        for subject, columns in varied.items()
    }
    if traffic.approximate:
        checker = Estimator(appraiser, traffic, draws=solves // 2)
        choices = _checked(choices, checker, plans, best, draws.select(slice(fitted, None)))
    values, margins = np.zeros((2, len(subjects)))
    for place, subject in enumerate(subjects):
        if choice := choices.get(subject):
            value, margin = _mean_and_margin(choice.gains)
            # Information can be ignored, so it is never worth less than nothing.
            values[place], margins[place] = max(value, 0), margin + choice.error
    lead, margin = _mean_and_margin(-gains[-1, fitted:])
    perfect = gains[:-1, fitted:].max(axis=0).mean()
    return {
        "learned": list(subjects),
        "value_of_information": values,
        "value_of_information_conf": margins,
        "value_of_information.plans": len(plans),
        "value_of_information.perfect": np.nan if traffic.approximate else perfect,
        "value_of_information.best_steps": plan_text(study, plans[best]),
        "value_of_information.best_gain": lead,
        "value_of_information.best_gain_conf": margin + reach(errors[-1] - errors[best]),
        "value_of_information.traffic_from": "surrogate" if traffic.approximate else "equilibria",
    }


def _choice(known: Floats, gains: Floats, fitted: int, shifts: Floats) -> _Choice:
    """Fit on the first `fitted` draws, and choose in each of the rest.

    `known` is (draws, inputs). `gains` is (plans, draws), over the plan that is best on average.
    `shifts` is (draws of error, plans).
    """
    basis = _basis(known, gains, fitted)
    expected = basis[fitted:] @ np.linalg.lstsq(basis[:fitted], gains[:, :fitted].T)[0]
    chosen, error = expected.argmax(axis=1), 0.0
    if shifts.any():
        few = expected[:_ERROR_SCENARIOS]
        tried = [(few + by).max(axis=1).mean() - (few.mean(axis=0) + by).max() for by in shifts]
        error = float(np.quantile(np.abs(np.subtract(tried[1:], tried[0])), 0.95))
    return _Choice(chosen, gains[chosen, np.arange(fitted, len(known))], error)


def _checked(
    choices: Mapping[str, _Choice],
    estimator: Estimator,
    plans: Sequence[AnyPlan],
    best: int,
    draws: Scenarios,
) -> dict[str, _Choice]:
    """With the largest gains corrected by direct solves in the draws where they arise.

    A plan is chosen where the surrogate most overrates it, which its mean error does not show.
    """
    switches = [
        (own.gains[own.plans == plan].sum(), subject, plan)
        for subject, own in choices.items()
        for plan in np.unique(own.plans[own.plans != best]).tolist()
    ]
    gains = {subject: own.gains.copy() for subject, own in choices.items()}
    errors = {subject: np.zeros(estimator.draws) for subject in choices}
    for _, subject, plan in sorted(switches, reverse=True)[:_MOST_CHECKED]:
        rows = np.flatnonzero(choices[subject].plans == plan)
        pvc, residuals, _ = estimator.pvc([plans[best], plans[plan]], draws.select(rows))
        gains[subject][rows] = pvc[0] - pvc[1]
        errors[subject] += len(rows) / len(draws) * (residuals[0] - residuals[1])
    return {
        subject: _Choice(own.plans, gains[subject], own.error + reach(errors[subject]))
        for subject, own in choices.items()
    }


def _basis(known: Floats, gains: Floats, fitted: int) -> Floats:
    """Linear splines of each input, and of the mix of them that matters most. A row a draw."""
    edge = special.ndtri(_DRAWS_PAST_KNOTS / fitted)

    def spline(values: Floats, knots: int) -> Floats:
        values = (values - values[:fitted].mean()) / (values[:fitted].std() or 1)
        shares = special.ndtr(np.linspace(edge, -edge, knots + 2)[1:-1])
        bends = np.maximum(values[:, None] - np.quantile(values[:fitted], shares), 0)
        return np.column_stack([values, bends])

    knots = min(_KNOTS, _FAMILY_KNOTS // known.shape[1])
    basis = np.column_stack([np.ones(len(known)), *(spline(each, knots) for each in known.T)])
    if known.shape[1] == 1:
        return basis
    centred = known - known[:fitted].mean(axis=0)
    slopes = np.linalg.lstsq(centred[:fitted], gains[:, :fitted].T)[0]
    direction = np.linalg.svd(centred[:fitted] @ slopes, full_matrices=False)[2][0]
    return np.column_stack([basis, spline(centred @ slopes @ direction, _KNOTS)])


def _mean_and_margin(priced: Floats) -> tuple[float, float]:
    mean, _, high = mean_interval(priced.reshape(_PRICING, -1).mean(axis=1))
    return mean, high - mean


def _shifts(errors: Floats, random: np.random.Generator) -> Floats:
    """No error, then Student's t draws of the error in each plan's mean, from its residuals."""
    count = errors.shape[1]
    weights = random.standard_normal((_ERROR_DRAWS, count))
    weights /= np.sqrt(count * random.chisquare(max(1, count - 1), (_ERROR_DRAWS, 1)))
    return np.vstack([np.zeros(len(errors)), weights @ errors.T])


def _surrogate(appraiser: Appraiser, plan: AnyPlan, scenarios: Scenarios) -> TrafficModel:
    """One that is trained on each project alone, and on the plan in the mean scenario."""
    surrogate = Surrogate(appraiser.equilibria)
    surrogate.cover(scenarios.log_levels)
    Appraiser(surrogate.surface).pvc([plan], scenarios.mean())
    return surrogate.model()


def _candidates(
    board: Scoreboard,
    plan: AnyPlan,
    draws: Scenarios,
    subjects: Mapping[str, Sequence[int]],
    random: Random,
) -> list[AnyPlan]:
    """Do-nothing, the plan, the best on average, and the best for what may be learned.

    Only those that keep the study's rules, unless none does.
    """
    appraiser, rules, traffic = board.appraiser, board.rules, board.traffic
    constraints = board.constraints.on(traffic, thinned=True)
    searches = _MOST_RANKED // (_RANKED_PER_PAIR * max(1, len(rules.ids)) ** 2)
    singles = min(_MOST_SINGLE_DRAWS, searches // 2)
    starts = [rules.repair(order_of(plan)), constraints.safest]
    rank = board.likeness(traffic, 32, rescaled=True, thinned=True).ranker("expected")
    best = min(rank(starts)).plan
    best = descend(rank, rules, best, random).plan if searches else best

    worth: dict[str, dict[Plan, float]] = {subject: {} for subject in subjects}
    with task("Seeking plans for what may be learned", len(subjects)) as advance:
        for subject, columns in subjects.items():
            for chance, scenario in _outcomes(draws, columns, singles):
                own = Scoreboard(appraiser, scenario, traffic, constraints=constraints)
                rank, found = own.ranker("expected"), best
                projects = random.sample(range(len(rules.ids)), len(rules.ids))
                if (searches := searches - 1) >= 0:
                    found = descend(rank, rules, min(rank([best, *starts])).plan, random).plan
                elif owner_of(subject):
                    projects = [rules.ids.index(owner_of(subject))]
                # Once the searches are spent, one round of changes takes their place.
                for project in projects if searches < 0 else ():
                    found = min(rank([found, *changes(found, project, rules)])).plan
                if (gain := own.score(best, "expected") - own.score(found, "expected")) > 0:
                    worth[subject][found] = worth[subject].get(found, 0) + chance * gain
            advance(1)

    # Each subject's most promising plan comes before any's second.
    rounds = zip_longest(*(sorted(own, key=own.__getitem__)[::-1] for own in worth.values()))
    plans = dict.fromkeys([plan, best, constraints.safest, *chain(*rounds)])
    whole = [each for each in plans if each is not None and rules.compulsory <= set(order_of(each))]
    allowed = list(compress(whole, board.allows(whole)))
    most = _MOST_CORRECTED_PLANS if traffic.approximate else _MOST_PLANS
    return allowed[: max(most, 3 + len(subjects))] or [plan]


def _outcomes(
    draws: Scenarios, columns: Sequence[int], singles: int
) -> Iterator[tuple[float, Scenarios]]:
    """Single scenarios that stand for what may be learned of these inputs, with their chances."""
    known = draws.values[:, columns]
    order = np.argsort((known / known.std(axis=0)).sum(axis=1), kind="stable")
    for share in _TAILS:
        count = max(1, int(share * len(draws)))
        for rows in (order[:count], order[-count:]):
            yield share, draws.select(rows).mean()
    mean, names = draws.mean(), [draws.columns[column] for column in columns]
    for values in known[: singles * (len(columns) > 1)]:
        yield 1 / singles, mean.replaced(dict(zip(names, values, strict=True)))
