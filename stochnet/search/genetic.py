"""The genetic algorithm of the source study: permutations of the projects, some left blank."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from random import Random

from stochnet.errors import InputError
from stochnet.model.plan import Plan
from stochnet.model.rules import Rules
from stochnet.search.local_search import explore
from stochnet.search.method import Method, Task
from stochnet.search.scoreboard import Rank, Ranker, Scoreboard

#: Every project once. A blank is the project's bitwise complement, so it travels with it.
Chromosome = list[int]


@dataclass(frozen=True, kw_only=True)
class Genetic:
    """Parameters of the genetic algorithm. All but `blank` default to the source study's.

    Attributes:
        population: Plans in each generation.
        elites: The best plans, carried over unchanged.
        generations: The most generations.
        stall: Stop after this many generations with no better plan.
        crossover: The chance that a child mixes two parents.
        mutation: The chance that a child mutates.
        pressure: Each rank is this much less likely to be a parent than the one before.
        blank: The chance that a first chromosome leaves a project out, and that a mutation
            blanks or restores one.
    """

    population: int = 30
    elites: int = 2
    generations: int = 150
    stall: int = 30
    crossover: float = 0.5
    mutation: float = 0.8
    pressure: float = 0.06
    blank: float = 0.4

    def __post_init__(self) -> None:
        problems = [
            f"{name}: {getattr(self, name)} is not a chance. Use a number from 0 to 1."
            for name in ("crossover", "mutation", "pressure", "blank")
            if not 0 <= getattr(self, name) <= 1
        ]
        if not 0 <= self.elites < self.population <= 100_000:
            problems.append("population: use a number above elites, up to 100,000.")
        if min(self.generations, self.stall) < 1:
            problems.append("generations and stall: use 1 or more.")
        if problems:
            raise InputError(*problems)


@dataclass(frozen=True)
class GeneticSearch(Method):
    """The genetic algorithm, then iterated local search from its best with `kicks` restarts."""

    genetic: Genetic
    kicks: int

    def steps(self, task: Task, judge: Scoreboard) -> Iterator[Plan]:
        rank = judge.ranker(task.objective)
        for best in evolve(rank, judge.rules, self.genetic, task.random):
            yield best.plan
        start = min(best, *rank(task.starts)).plan
        yield explore(rank, judge.rules, start, task.random, self.kicks).plan


def evolve(
    rank: Ranker, rules: Rules, genetic: Genetic, random: Random, starts: Sequence[Plan] = ()
) -> Iterator[Rank]:
    """Yield the best plan so far after each generation.

    Parents are chosen by rank with geometric weights, and mixed by order crossover (Davis 1985).
    """
    count = len(rules.ids)
    population = [_encode(plan, count, random) for plan in starts][: genetic.population]
    while len(population) < genetic.population:
        order = random.sample(range(count), count)
        population.append([~gene if random.random() < genetic.blank else gene for gene in order])
    weights = [(1 - genetic.pressure) ** place for place in range(genetic.population)]
    best, stalled = None, 0
    for _ in range(genetic.generations):
        ranks = rank([rules.repair(gene for gene in each if gene >= 0) for each in population])
        population = [each for _, each in sorted(zip(ranks, population, strict=True))]
        best, stalled = (
            (min(ranks), 0) if best is None or min(ranks) < best else (best, stalled + 1)
        )
        yield best
        if stalled >= genetic.stall or count == 0:
            return
        parents = random.choices(population, weights, k=2 * (genetic.population - genetic.elites))
        population = population[: genetic.elites]
        for first, second in zip(parents[::2], parents[1::2], strict=True):
            child = (
                _cross(first, second, random) if random.random() < genetic.crossover else first[:]
            )
            if random.random() < genetic.mutation:
                _mutate(child, genetic.blank, random)
            population.append(child)


def _encode(plan: Plan, count: int, random: Random) -> Chromosome:
    chromosome = list(plan)
    for project in sorted(set(range(count)) - set(plan)):
        chromosome.insert(random.randint(0, len(chromosome)), ~project)
    return chromosome


def _cross(first: Chromosome, second: Chromosome, random: Random) -> Chromosome:
    """Order crossover: a stretch of one parent stays in place, the rest follow the other."""
    start, end = sorted(random.sample(range(len(first) + 1), 2))
    kept = first[start:end]
    taken = {*kept, *(~gene for gene in kept)}
    rest = [gene for gene in second if gene not in taken]
    return rest[:start] + kept + rest[start:]


def _mutate(chromosome: Chromosome, blank: float, random: Random) -> None:
    one, other = (random.randrange(len(chromosome)) for _ in range(2))
    if random.random() < blank:
        chromosome[one] = ~chromosome[one]
    elif random.random() < 0.5:
        chromosome[one], chromosome[other] = chromosome[other], chromosome[one]
    else:
        chromosome.insert(other, chromosome.pop(one))
