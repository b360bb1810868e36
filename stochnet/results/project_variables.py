"""Each project's own line, how projects bear on each other, and the plan under stress."""

import math
from contextlib import nullcontext
from itertools import combinations

import numpy as np

from stochnet.appraisal.audit import audit_changes, can_audit_changes
from stochnet.appraisal.pricing import Pricer
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.configuration import FINISHED
from stochnet.model.parts import PART_NAMES, benefit_cost_ratio
from stochnet.model.plan import FINISH, FUNDED, AnyPlan, Plan
from stochnet.results.variables import Variables, variable
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.searcher import Searcher
from stochnet.uncertainty.scenarios import Scenarios
from stochnet.uncertainty.statistics import Interval, mean_interval

#: By name: the family that is changed in the nominal scenario, and its multiplier.
STRESSES = {"budget cut by 20%": ("budget", 0.8), "costs 30% over": ("cost", 1.3)}

# Dropping and adding may each take about so long, or this share of the solves before them.
_SECONDS, _SHARE = 2.5, 0.1
_LEAST_SCENARIOS = 8
# Pairs of projects are solved for about so long, but never fewer than these.
_PAIR_SECONDS, _LEAST_PAIRS = 1.0, 4


def project_variables(
    searcher: Searcher, board: Scoreboard, plan: Plan, reported: Scenarios
) -> Variables:
    """They can take as long as the search, so most are left out once the time limit has passed."""
    pricer, study = board.pricer, board.pricer.study
    nothing = np.full((len(study.projects), 3), np.nan)
    variables = {
        "bound": variable("bound", Interval._fields),
        "cost_of_dropping": variable(("project", "bound"), nothing, study.currency),
        "dropping_scenarios": variable("project", np.zeros(len(study.projects), int)),
    }

    def lines(adding: Floats, within: Floats) -> Variables:
        return {
            "cost_of_adding": variable(("project", "bound"), adding, study.currency),
            "ratio_alone": variable("project", searcher.ratios),
            "ratio_in_plan": variable("project", within),
        }

    # The surrogate's own costs of a change can be far out, so they are corrected or left out.
    relying = pricer.surrogate is not None
    if relying and not can_audit_changes(pricer):
        return variables | lines(nothing, nothing[:, 0])
    if relying or not searcher.time.ran_out:
        with nullcontext() if relying else searcher.time.spare():
            dropped = {project: study.rules.without(plan, project) for project in plan}
            dropping, counts = _rises(searcher, pricer, plan, dropped, reported)
            variables["cost_of_dropping"].values = dropping
            variables["dropping_scenarios"].values = counts
            added = _best_additions(searcher, board, plan)
            adding = _rises(searcher, pricer, plan, added, reported)[0]
            variables |= lines(adding, _ratios_within(pricer, plan, dropped, added))
    if not searcher.time.ran_out:
        with searcher.time.spare():
            variables |= _synergy(searcher, pricer)
    return variables


def stress_variables(pricer: Pricer, plan: AnyPlan) -> Variables:
    study = pricer.study
    changes: dict[str, Floats] = {}
    for row, (family, factor) in enumerate(STRESSES.values()):
        for name in (each for each in study.inputs if each.partition(":")[0] == family):
            changes.setdefault(name, np.ones(len(STRESSES)))[row] = factor
    record = pricer.outcomes(
        [(), plan], pricer.nominal.select([0] * len(STRESSES)).replaced(changes)
    )
    finish = record.dates[1, :, :, FINISH]
    return {
        "stress": variable("stress", list(STRESSES)),
        "stress_saving": variable("stress", record.pvc[0] - record.pvc[1], study.currency),
        "stress_finish": variable(
            ("stress", "project"), np.where(np.isinf(finish), np.nan, finish), "year"
        ),
    }


def _best_additions(searcher: Searcher, board: Scoreboard, plan: Plan) -> dict[int, Plan]:
    """For each project left out, the best plan that pays for it in place of any rival."""
    pricer, rules, found = board.pricer, board.pricer.study.rules, {}
    guide = searcher.guide(board)
    for project in sorted(set(range(len(rules.ids))) - set(plan)):
        rest = plan
        for rival in {each for needed in rules.chain(project) for each in rules.excludes[needed]}:
            rest = rules.without(rest, rival)
        plans = [each for each in dict.fromkeys(rules.moves(rest, [project])) if project in each]
        funded = pricer.dates(plans, pricer.nominal, guide.surrogate)[:, 0, project, FUNDED]
        paid = [each for each, date in zip(plans, funded, strict=True) if date < math.inf]
        best = min(guide.ranks("expected", paid), default=None)
        if best and best.rounded_score < math.inf:
            found[project] = best.plan
    return found


def _rises(
    searcher: Searcher, pricer: Pricer, plan: Plan, changed: dict[int, Plan], reported: Scenarios
) -> tuple[Floats, np.ndarray]:
    """By project: the rise in PVC from its change with its interval, and the scenarios used."""
    runner, projects = pricer.surface.runner, len(pricer.study.projects)
    # Every changed plan passes through configurations of its own, so each gets a share of solves.
    allowed = max(_SECONDS / pricer.surface.seconds, _SHARE * runner.asked) / max(1, len(changed))
    costly = searcher.uses_surrogate and pricer.surrogate is None and reported.weights is None
    rises, counts = np.full((projects, 3), np.nan), np.zeros(projects, int)
    own: dict[int, Floats] = {}
    for project, other in changed.items():
        count, before = _LEAST_SCENARIOS if costly else len(reported), runner.asked
        while True:
            few = reported.select(slice(count)) if count < len(reported) else reported
            if len(few) not in own:
                own[len(few)] = pricer.pvc([plan], few, pricer.surrogate)[0]
            theirs = pricer.pvc([other], few, pricer.surrogate)[0]
            if few is reported or runner.asked - before > allowed:
                break
            count *= 2 if runner.asked > before else 16
        rises[project], counts[project] = (
            mean_interval(theirs - own[len(few)], few.weights),
            len(few),
        )
    if changed and pricer.surrogate is not None:
        residuals = audit_changes(pricer, plan, list(changed.values()), reported)
        for project, errors in zip(changed, residuals, strict=True):
            rises[project] = _corrected(rises[project], errors)
    return rises, counts


def _corrected(rise: Floats, residuals: Floats) -> Interval:
    own, error = Interval(*rise), mean_interval(residuals)
    mean, half = own.mean + error.mean, np.nan_to_num(own.high - own.mean) + error.high - error.mean
    return Interval(mean, mean - half, mean + half)


def _ratios_within(
    pricer: Pricer, plan: Plan, dropped: dict[int, Plan], added: dict[int, Plan]
) -> Floats:
    """Nominal: what the plan gains with the project against without it, over that cost."""
    ratios = np.full(len(pricer.study.projects), np.nan)
    pairs = {project: (plan, other) for project, other in dropped.items()}
    pairs |= {project: (other, plan) for project, other in added.items()}
    runner, anchored = pricer.surface.runner, pricer.surrogate is not None
    # The surrogate alone can be out by half, so they are anchored or left out. A change makes a new
    # configuration of about every later project, and all may take as long as the run until now.
    cases = len(pairs) * len(plan) * len(pricer.study.periods)
    if anchored and not (cases <= runner.asked and runner.can_spare(cases)):
        return ratios
    for project, pair in pairs.items():
        record = pricer.outcomes(pair, pricer.nominal, False, pricer.surrogate, anchored)
        costs = record.parts[:, 0, PART_NAMES.index("construction_cost")]
        saving = record.pvc[1, 0] - record.pvc[0, 0]
        # Where it pushes others out, the difference in cost is no measure of its own.
        kept = np.isfinite(record.dates[:, 0, :, FUNDED])
        if kept[0, project] and (kept[0] >= kept[1]).all():
            ratios[project] = benefit_cost_ratio(saving, costs[0] - costs[1])
    return ratios


def _synergy(searcher: Searcher, pricer: Pricer) -> Variables:
    """What two finished projects save in a year beyond the sum of each alone. NaN if not solved."""
    study, surface, rules = pricer.study, pricer.surface, pricer.study.rules
    count = len(study.projects)

    def finished(*projects: int) -> bytes:
        states = np.zeros(count, np.uint8)
        states[[each for project in projects for each in rules.chain(project)]] = FINISHED
        return states.tobytes()

    # Projects that share a prerequisite would count its effect twice.
    pairs = [
        (first, second)
        for first, second in combinations(range(count), 2)
        if not rules.violations((*rules.chain(first), *rules.chain(second)))
        and not study.closures.refusal(finished(first, second))
    ]
    log_level, expected = searcher.interactions()
    pairs.sort(key=lambda pair: -abs(expected[pair]))
    del pairs[max(_LEAST_PAIRS, int(_PAIR_SECONDS / surface.seconds)) :]
    sets = [(), *{(project,): None for pair in pairs for project in pair}, *pairs]
    channels = surface.solve([Case(finished(*each), log_level) for each in sets])
    signs = [part.sign for part in surface.prices.parts]
    cost = dict(zip(sets, surface.prices.money(channels) @ signs, strict=True))
    synergy = np.full((count, count), np.nan)
    for first, second in pairs:
        together = cost[first,] + cost[second,] - cost[()] - cost[first, second]
        synergy[first, second] = synergy[second, first] = together
    alone = [cost[()] - cost.get((project,), np.nan) for project in range(count)]
    units, level = f"{study.currency}/year", math.exp(log_level)
    return {
        "project_synergy": variable(
            ("project", "other_project"), synergy, units, demand_level=level
        ),
        "project_yearly_saving": variable("project", np.array(alone), units, demand_level=level),
    }
