"""Likely slips in a study that is valid, and can be seen without solving anything."""

from collections.abc import Iterator

from stochnet.model.project import Project
from stochnet.model.study import Study
from stochnet.wording import listed

_HOURS_IN_A_YEAR = 8784


def likely_slips(study: Study) -> list[str]:
    return [*_economics(study), *_projects(study), *_new_nodes(study), *_uncertainty(study)]


def _economics(study: Study) -> Iterator[str]:
    rate = study.economics.discount_rate
    if rate > 0.3:
        yield (
            f"economics.discount_rate is {rate:g}, which is {rate:.0%} a year. For {rate:g}% "
            f"write {rate / 100:g}."
        )
    if rate < 0:
        yield (
            "economics.discount_rate is negative, so later costs count for more than earlier ones."
        )
    if (growth := max(study.growth, key=abs)) and abs(growth) > 0.1:
        yield (
            f"demand.growth is {growth:g}, which is {growth:.0%} a year. For {growth:g}% write "
            f"{growth / 100:g}."
        )
    if (hours := sum(period.hours_per_year for period in study.periods)) > _HOURS_IN_A_YEAR:
        yield f"hours_per_year comes to {hours:,.0f}, more than a year has."
    if study.budget.toll_share > 0.2:
        yield (
            f"budget.toll_share sends {study.budget.toll_share:.0%} of all travel time cost to "
            "the budget. For 1% write 0.01."
        )


def _projects(study: Study) -> Iterator[str]:
    horizon = study.economics.horizon

    def factors(project: Project) -> tuple[float, ...]:
        return project.capacity, project.time, project.work_capacity, project.work_time

    def idle(project: Project) -> bool:
        return not project.new_links and (not project.links or factors(project)[:2] == (1, 1))

    checks = (
        (idle, "changes nothing when finished. Give links with capacity or time, or new_links."),
        (
            lambda p: max(factors(p)) > 10,
            "has a factor over 10. These are multipliers: 1.5 for 50% more.",
        ),
        (
            lambda p: 0 < p.capacity < 1,
            "lowers capacity when finished. It is a multiplier: 1.25 for 25% more.",
        ),
        (lambda p: p.duration >= horizon, "takes longer than the horizon. Durations are in years."),
        (
            lambda p: p.earliest >= horizon,
            "cannot start within the horizon. `earliest` is in years from now.",
        ),
        (
            lambda p: p.life is not None and p.earliest + p.duration + p.life < horizon,
            "has a life that can end within the horizon. Renewal is not modelled: its effect on "
            "traffic lasts.",
        ),
    )
    for check, remark in checks:
        if ids := [f"'{project.id}'" for project in study.projects if check(project)]:
            yield f"{'Project' if len(ids) == 1 else 'Each of projects'} {listed(ids)} {remark}"


def _new_nodes(study: Study) -> Iterator[str]:
    network = study.roadworks.network
    for node in range(len(study.network.node_ids), len(network.node_ids)):
        entering, leaving = (
            set(network.tail[network.head == node]),
            set(network.head[network.tail == node]),
        )
        if not entering or not leaving or len(entering | leaving) < 2:
            yield f"New node '{network.node_ids[node]}' is a dead end. Is it a misspelt node id?"


def _uncertainty(study: Study) -> Iterator[str]:
    distributions = study.uncertainty.distributions if study.uncertainty else {}
    means = {name: each.expectation() for name, each in distributions.items()}
    if abs(growth := means.pop("growth", 0)) > 0.1:
        yield (
            f"uncertainty.growth averages {growth:.0%} a year. It is the rate itself, not a "
            "multiplier."
        )
    if odd := [name for name, mean in means.items() if not 0.35 < mean < 5]:
        yield (
            f"The mean of {listed(odd, 3)} is far from 1. These are multipliers: 1.2 for 20% more."
        )
