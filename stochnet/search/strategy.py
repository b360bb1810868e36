"""Which way a study is searched, and how hard. That follows from sizes, and any time limit."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from stochnet.appraisal.appraiser import Appraiser, plan_seconds
from stochnet.appraisal.estimator import solves_per_plan, variety
from stochnet.errors import InputError, suggestion
from stochnet.search.active_learning import ActiveLearning
from stochnet.search.genetic import Genetic, GeneticSearch
from stochnet.search.method import Exhaustive, Method
from stochnet.search.scoreboard import Scoreboard
from stochnet.search.screening import representatives
from stochnet.search.surrogate_search import AnchoredSearch, GuidedSearch, SurrogateSearch
from stochnet.uncertainty.scenarios import Scenarios

METHODS = ("ga", "exhaustive")
MOST_ENUMERATED = 9

# A study is searched directly if a few solves for each set of projects take no longer than this,
# and its finalists are evaluated truly if each takes no longer than that.
_DIRECT_SECONDS, _TRUE_PLAN_SECONDS = 1.2, 0.6
# Searching and reporting on true equilibria is like evaluating so many plans. A time limit that
# leaves less room leaves only the surrogate.
_TRUE_PLANS_IN_A_RUN = 100
# Among more projects than this, a surrogate is relied on only where solves are costly: its
# favourite is then mostly the plan that it overrates most.
_MOST_TRUSTED_PROJECTS = 40
# Among more than this, true finalists are too few to find the surrogate's mistakes.
_MOST_GUIDED_PROJECTS = 25
# Anchors for the first search, for each pair of projects: how many among few projects and among
# many, and the time for them. They are worth having only if that allows so many for each project.
_ANCHORS_PER_PAIR, _ANCHOR_SECONDS, _LEAST_ANCHORS_PER_PROJECT = (4, 8), 0.03, 30
#: Later searches start near their goal, and get this share of them.
LATER_ANCHORS = 0.25
#: Training for another objective gets this share of the solves, in so many rounds.
RETRAINING, _RETRAINING_ROUNDS = 0.5, 3
# Rounds of active learning before the anchors take over, among many projects.
_ROUNDS_BEFORE_ANCHORS = 3
# The scenarios on which anchors judge a mean, times the projects. Each has its own configurations.
_JUDGED, _LEAST_JUDGED = 480, 8

# One descent ranks about this many plans for each pair of projects.
_PLANS_PER_PAIR = 4
# What it takes to make and rank a plan, beside evaluating it, and its length as a share of all.
_RANKING_SECONDS, _TYPICAL_LENGTH = 1e-5, 0.7

# Rounds of searching and training. More projects take more.
_LEAST_ROUNDS, _PROJECTS_PER_ROUND, _MOST_ROUNDS = 5, 8, 12
# Solves to train on in all rounds: the time for them, and the bounds for each project.
_TRAINING_SECONDS, _TRAINING_PER_PROJECT = 130, (10, 70)
# A surrogate that only guides also learns from the finalists or anchors.
_GUIDING_PER_PROJECT = 30
# The time for restarts on the surrogate in each round.
_KICK_SECONDS = 0.25
# Finalists in each trial: as many as fit the time, within bounds.
_FINALIST_SECONDS, _FINALISTS = 1.0, (3, 60)
_LEAST_TRIALS, _PROJECTS_PER_TRIAL = 4, 3
# A search on true equilibria follows if one descent would take no longer than this, and then
# solves for about that long.
_TRUE_DESCENT_SECONDS, _TRUE_SEARCH_SECONDS = 15, 5


@dataclass(frozen=True)
class Strategy:
    """What all the searches of one run have in common.

    | kind | plans are ranked on | plans are reported on |
    | --- | --- | --- |
    | exhaustive, genetic | true equilibria | true equilibria |
    | guided | the surrogate, and finalists truly | true equilibria |
    | surrogate | the surrogate | the surrogate, corrected by direct solves |
    """

    kind: Literal["exhaustive", "genetic", "guided", "surrogate"]
    genetic: Genetic = field(default_factory=Genetic)
    #: If not 0, anchors judge in place of finalists, and the first search gets so many.
    anchors: int = 0
    many_projects: bool = False
    #: A surrogate only guides if its last solves move its favourite's saving by more than this.
    trusted_error: float | None = 0.08
    most_kicks: int = 30

    @property
    def uses_surrogate(self) -> bool:
        return self.kind in ("guided", "surrogate")

    def learning(self, appraiser: Appraiser, scenarios: Scenarios) -> ActiveLearning | None:
        """None where the surrogate, if any, is trained as the searches go."""
        if self.kind != "surrogate" and not self.anchors:
            return None
        own = self._guided(appraiser, scenarios, "expected", self.kind == "surrogate")
        anchoring = self._anchored(appraiser, "expected", self.anchors) if self.anchors else None
        return ActiveLearning(self.genetic, own.rounds, own.solves, own.kicks, anchoring)

    def retraining(self, board: Scoreboard, objective: str) -> ActiveLearning:
        """For an objective other than the mean, where the surrogate is relied on."""
        own = self._guided(board.appraiser, board.scenarios, objective, slow=True)
        anchors = int(RETRAINING * self.anchors)
        anchoring = self._anchored(board.appraiser, objective, anchors) if anchors else None
        solves = int(RETRAINING * own.rounds * own.solves / _RETRAINING_ROUNDS)
        return ActiveLearning(None, _RETRAINING_ROUNDS, solves, own.kicks, anchoring)

    def method(self, board: Scoreboard, objective: str) -> Method:
        appraiser = board.appraiser
        if self.kind == "exhaustive":
            return Exhaustive()
        if self.kind == "genetic":
            return GeneticSearch(self.genetic, kicks=2 * len(board.rules.ids))
        if self.anchors:
            return self._anchored(appraiser, objective, int(LATER_ANCHORS * self.anchors))
        slow = self.kind == "surrogate" and _is_slow(appraiser, board.scenarios)
        own = self._guided(appraiser, board.scenarios, objective, slow)
        return SurrogateSearch(own.trials, own.finalists) if board.traffic.approximate else own

    def _anchored(self, appraiser: Appraiser, objective: str, solves: int) -> AnchoredSearch:
        count = max(_LEAST_JUDGED, _JUDGED // len(appraiser.study.projects))
        count = count if objective == "expected" else _LEAST_JUDGED
        return AnchoredSearch(count, solves, self.many_projects)

    def _guided(
        self, appraiser: Appraiser, scenarios: Scenarios, objective: str, slow: bool
    ) -> GuidedSearch:
        count, seconds = max(1, len(appraiser.study.projects)), appraiser.equilibria.seconds
        rounds = int(np.clip(count // _PROJECTS_PER_ROUND, _LEAST_ROUNDS, _MOST_ROUNDS))
        rounds = _ROUNDS_BEFORE_ANCHORS if self.many_projects else rounds
        each = np.clip(_TRAINING_SECONDS / (seconds * count), *_TRAINING_PER_PROJECT)
        if self.many_projects or not slow:
            each = min(each, _GUIDING_PER_PROJECT)
        few, descent = (
            min(len(scenarios), representatives(objective, False)),
            _PLANS_PER_PAIR * count**2,
        )
        rough_plan = _RANKING_SECONDS + few * plan_seconds(appraiser.study, _TYPICAL_LENGTH * count)
        true_plan = solves_per_plan(count, scenarios) * seconds
        cheap = not slow and descent * true_plan <= _TRUE_DESCENT_SECONDS
        return GuidedSearch(
            trials=max(_LEAST_TRIALS, count // _PROJECTS_PER_TRIAL),
            finalists=int(np.clip(_FINALIST_SECONDS / true_plan, *_FINALISTS)),
            genetic=self.genetic,
            rounds=rounds,
            solves=int(count * each / rounds),
            kicks=min(self.most_kicks, int(_KICK_SECONDS / (descent * rough_plan))),
            true_solves=cheap * int(_TRUE_SEARCH_SECONDS / seconds),
        )


def strategy_for(
    appraiser: Appraiser,
    scenarios: Scenarios,
    search: str | Strategy = "ga",
    genetic: Genetic | None = None,
) -> Strategy:
    """For searching on these scenarios, unless `search` is a strategy already."""
    count, equilibria = len(appraiser.study.projects), appraiser.equilibria
    if isinstance(search, Strategy):
        return search
    if search not in METHODS:
        raise InputError(f"search: '{search}' is unknown. {suggestion(search, METHODS)}")
    if search == "exhaustive" and count > MOST_ENUMERATED:
        raise InputError(
            f"search: exhaustive search takes up to {MOST_ENUMERATED} projects, and this study "
            f"has {count}. Use --search ga."
        )
    if search == "exhaustive" or not is_large(appraiser):
        return Strategy("genetic" if search == "ga" else "exhaustive", genetic or Genetic())
    true_plan = solves_per_plan(count, scenarios) * equilibria.seconds
    if _TRUE_PLANS_IN_A_RUN * true_plan > appraiser.allowance.seconds_left():
        return Strategy("surrogate", genetic or Genetic(), trusted_error=None)
    slow, many = _is_slow(appraiser, scenarios), count > _MOST_GUIDED_PROJECTS
    least = _LEAST_ANCHORS_PER_PROJECT * count
    wanted = max(least, _ANCHORS_PER_PAIR[many] * count**2)
    anchors = int(min(wanted, _ANCHOR_SECONDS * count**2 / equilibria.seconds))
    anchors *= (slow or many) and anchors >= least
    relying = slow and (equilibria.costly or count <= _MOST_TRUSTED_PROJECTS)
    strategy = Strategy(
        "surrogate" if relying else "guided", genetic or Genetic(), anchors, many and anchors > 0
    )
    # Where solves are costly there is nothing to fall back on.
    return replace(strategy, trusted_error=None) if equilibria.costly else strategy


def is_large(appraiser: Appraiser) -> bool:
    """Whether a search meets too many configurations to solve them all."""
    count = len(appraiser.study.projects)
    cases = 2**count * (count + 1) * variety(appraiser.study)
    return cases * appraiser.equilibria.seconds > _DIRECT_SECONDS


def _is_slow(appraiser: Appraiser, scenarios: Scenarios) -> bool:
    solves = solves_per_plan(len(appraiser.study.projects), scenarios)
    return solves * appraiser.equilibria.seconds > _TRUE_PLAN_SECONDS
