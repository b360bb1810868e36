"""Each project's own line, how projects bear on each other, and the plan under stress."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import combinations, compress

import numpy as np

from stochnet.appraisal.appraiser import Appraiser
from stochnet.appraisal.estimator import Estimator
from stochnet.explain.plans import finite_or_nan
from stochnet.model.arrays import Floats, Integers
from stochnet.model.case import Case
from stochnet.model.configuration import FINISHED
from stochnet.model.inputs import family_of
from stochnet.model.parts import PART_NAMES, SIGNS, benefit_cost_ratio
from stochnet.model.plan import FINISH, FUNDED, AnyPlan, arranged, order_of, steps_of
from stochnet.results.schema import OUT_OF_TIME, Variables
from stochnet.search.find_plans import Findings, guiding_board
from stochnet.traffic.surface import Surface
from stochnet.uncertainty.scenarios import Scenarios, nominal_scenario
from stochnet.uncertainty.statistics import Interval, mean_interval, reach

#: By name: the family that is changed in the nominal scenario, and its multiplier.
STRESSES = {"budget cut by 20%": ("budget", 0.8), "costs 30% over": ("cost", 1.3)}

_LEAST_SCENARIOS = 8


def project_variables(
    estimator: Estimator, findings: Findings, plan: AnyPlan, reported: Scenarios
) -> Variables:
    """They can take as long as the search, so most are left out once the time limit has passed."""
    study, allowance, count = estimator.study, estimator.appraiser.allowance, len(findings.ratios)
    nothing = np.full((count, 3), np.nan)
    variables = {
        "bound": Interval._fields,
        **dict.fromkeys(("cost_of_dropping", "cost_of_adding"), nothing),
        "dropping_scenarios": np.zeros(count, int),
        "ratio_alone": findings.ratios,
        "ratio_in_plan": nothing[:, 0],
        **dict.fromkeys(("omitted.adding", "omitted.synergy"), OUT_OF_TIME),
    }
    # A surrogate's own costs of a change can be far out, so they are corrected or left out.
    draws = estimator.solves("control variate of changes", max(1, count))
    affordable = allowance.can_spare(draws * (1 + count) * len(study.periods))
    if affordable if estimator.traffic.approximate else not allowance.ran_out:
        with allowance.share(optional=True):
            rises = partial(_rises, estimator, findings, draws, plan, reported)
            dropped = {project: study.rules.skipping(plan, project) for project in order_of(plan)}
            variables["cost_of_dropping"], variables["dropping_scenarios"] = rises(dropped)
            added = _best_additions(findings, plan)
            variables["cost_of_adding"] = rises(added)[0]
            del variables["omitted.adding"]
            variables["ratio_in_plan"] = _ratios_within(estimator, plan, dropped, added)
    if not allowance.ran_out:
        with allowance.share(optional=True):
            variables |= _synergy(estimator, findings)
            del variables["omitted.synergy"]
    return variables


def stress_variables(estimator: Estimator, plan: AnyPlan) -> Variables:
    planned = nominal_scenario(estimator.study, len(STRESSES))
    changes: dict[str, Floats] = {}
    for row, (family, factor) in enumerate(STRESSES.values()):
        for name in (each for each in estimator.study.inputs if family_of(each).name == family):
            changes.setdefault(name, planned[name])[row] *= factor
    stressed = planned.replaced(changes)
    record = estimator.record([(), plan], stressed)
    return {
        "stress": list(STRESSES),
        "stress_saving": record.pvc[0] - record.pvc[1],
        "stress_finish": finite_or_nan(record.dates[1, :, :, FINISH]),
    }


def _best_additions(findings: Findings, plan: AnyPlan) -> dict[int, AnyPlan]:
    """For each project left out, the best plan that pays for it in place of any rival."""
    guide = guiding_board(findings.board, findings.guide)
    found: dict[int, AnyPlan] = {}
    appraiser, rules, steps = guide.appraiser, guide.rules, steps_of(plan)
    for project in sorted(set(range(len(rules.ids))) - set(steps)):
        orders = rules.moves(rules.without_rivals(order_of(plan), project), [project])
        plans = [arranged(each, steps) for each in dict.fromkeys(orders) if project in each]
        funded = appraiser.dates(plans, appraiser.nominal, guide.traffic)[:, 0, project, FUNDED]
        best = min(guide.ranks("expected", list(compress(plans, funded < math.inf))), default=None)
        if best and best.rounded_score < math.inf:
            found[project] = best.plan
    return found


def _rises(
    estimator: Estimator,
    findings: Findings,
    draws: int,
    plan: AnyPlan,
    reported: Scenarios,
    changed: Mapping[int, AnyPlan],
) -> tuple[Floats, Integers]:
    """By project: the rise in mean PVC from its change with its interval, and its scenarios."""
    projects, traffic = len(findings.ratios), estimator.traffic
    rises, counts = np.full((projects, 3), np.nan), np.zeros(projects, int)
    used = dict.fromkeys(changed, reported)
    if findings.guide is not traffic and reported.weights is None:
        used = dict(_affordable(estimator, findings, plan, changed, reported))
    estimator = Estimator(estimator.appraiser, traffic, draws=draws, rough=True)
    for few in dict.fromkeys(used.values()):
        own = [project for project in changed if used[project] is few]
        pvc, errors, _ = estimator.pvc([plan, *(changed[project] for project in own)], few)
        for project, theirs, error in zip(own, pvc[1:], errors[1:] - errors[0], strict=True):
            mean, low, high = mean_interval(theirs - pvc[0], few.weights)
            share = traffic.gap and estimator.noise + estimator.equilibria.roughness(project)
            solver = (share or 0.0) * few.average(pvc[0])
            if numerical := reach(error) + solver:
                low, high = np.nan_to_num([low, high], nan=mean) + np.array([-1, 1]) * numerical
            rises[project], counts[project] = (mean, low, high), len(few)
    return rises, counts


def _affordable(
    estimator: Estimator,
    findings: Findings,
    plan: AnyPlan,
    changed: Mapping[int, AnyPlan],
    reported: Scenarios,
) -> Iterator[tuple[int, Scenarios]]:
    """The scenarios that each changed plan affords, since each meets configurations of its own."""
    # Solves are counted on a new surface, which knows only of those that the search needed.
    appraiser = Appraiser(Surface(estimator.equilibria))
    met, allowed = appraiser.surface.met, estimator.solves("changes", max(1, len(changed)))
    met |= findings.met
    appraiser.pvc([plan], reported)
    for project, other in changed.items():
        count, before = _LEAST_SCENARIOS, len(met)
        while count < len(reported):
            appraiser.pvc([other], few := reported.select(slice(count)))
            if len(met) - before > allowed:
                break
            count *= 2 if len(met) > before else 16
        yield project, few if count < len(reported) else reported


def _ratios_within(
    estimator: Estimator,
    plan: AnyPlan,
    dropped: Mapping[int, AnyPlan],
    added: Mapping[int, AnyPlan],
) -> Floats:
    """Nominal: what the plan gains with the project against without it, over that cost."""
    appraiser, traffic = estimator.appraiser, estimator.traffic.anchored()
    ratios = np.full(len(appraiser.study.projects), np.nan)
    pairs = {project: (plan, other) for project, other in dropped.items()}
    pairs |= {project: (other, plan) for project, other in added.items()}
    # The surrogate alone can be out by half, so they are anchored or left out. A change makes a new
    # configuration of about every later project, and all may take as long as the run until now.
    cases = len(pairs) * len(plan) * len(appraiser.study.periods)
    if traffic.approximate and not (
        cases <= estimator.workload and appraiser.allowance.can_spare(cases)
    ):
        return ratios
    for project, pair in pairs.items():
        record = appraiser.evaluate(pair, appraiser.nominal, traffic)
        costs = record.parts[:, 0, PART_NAMES.index("construction_cost")]
        saving = record.pvc[1, 0] - record.pvc[0, 0]
        # Where it pushes others out, the difference in cost is no measure of its own.
        kept = np.isfinite(record.dates[:, 0, :, FUNDED])
        if kept[0, project] and (kept[0] >= kept[1]).all():
            ratios[project] = benefit_cost_ratio(saving, costs[0] - costs[1])
    return ratios


def _synergy(estimator: Estimator, findings: Findings) -> Variables:
    """What two finished projects save in a year beyond the sum of each alone. NaN if not solved."""
    study, equilibria, rules = estimator.study, estimator.equilibria, estimator.study.rules
    count = len(study.projects)

    def finished(*projects: int) -> bytes:
        return study.finished(each for project in projects for each in rules.chain(project))

    # Projects that share a prerequisite would count its effect twice.
    pairs = [
        (first, second)
        for first, second in combinations(range(count), 2)
        if not rules.violations((*rules.chain(first), *rules.chain(second)))
        and not study.closures.refusal(finished(first, second))
    ]
    log_level, terms = findings.log_level, findings.guide.terms
    if terms is not None:
        expected = terms[:, FINISHED, :, FINISHED, :3] @ log_level ** np.arange(3)
        pairs.sort(key=lambda pair: -abs(expected[pair]))
    del pairs[estimator.solves("pairs") :]
    sets = [(), *{(project,): None for pair in pairs for project in pair}, *pairs]
    yearly = equilibria.yearly([Case(finished(*each), log_level) for each in sets])
    cost = dict(zip(sets, yearly @ SIGNS[equilibria.places], strict=True))
    synergy = np.full((count, count), np.nan)
    for first, second in pairs:
        together = cost[first,] + cost[second,] - cost[()] - cost[first, second]
        synergy[first, second] = synergy[second, first] = together
    alone = [cost[()] - cost.get((project,), np.nan) for project in range(count)]
    return {
        "project_synergy": synergy,
        "project_synergy.demand_level": math.exp(log_level),
        "project_yearly_saving": np.array(alone),
        "project_yearly_saving.demand_level": math.exp(log_level),
    }
