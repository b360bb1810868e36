"""Likely mistakes in a study that is valid, and can be seen without solving anything."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from stochnet.io.units import LENGTHS
from stochnet.model.inputs import FAMILIES, family_of
from stochnet.model.parts import DISTANCE_PRICES
from stochnet.model.project import FACTORS, Project
from stochnet.model.study import Study, nominal_value
from stochnet.wording import counted, listed, money

_HOURS_IN_A_YEAR = 8784
_CALMING = (
    r"(?<![a-z])diet|calming|complete street|pedestriani|(bike|bus|cycle) ?(lane|track|way)|"
    r"lane (reduction|removal)|speed (limit|reduction)|narrowing|reallocat"
)


def doubts(study: Study) -> list[str]:
    checks = (
        _economics,
        _forecasts,
        _prices,
        _projects,
        _new_nodes,
        _new_speeds,
        _uncertainty,
        _nominal_values,
        _zone_groups,
        _template,
    )
    return [doubt for check in checks for doubt in check(study)]


def _economics(study: Study) -> Iterator[str]:
    for key, rates, most in (
        ("economics.discount_rate", study.timeline.discount_rates.tolist(), 0.3),
        ("demand.growth", study.growth, 0.1),
        ("economics.value_of_time_growth", [study.economics.value_of_time_growth], 0.1),
    ):
        if abs(rate := max(rates, key=abs)) > most:
            yield (
                f"{key} is {rate:g}, which is {rate:.0%} a year. For {rate:g}% write "
                f"{rate / 100:g}."
            )
    if study.timeline.discount_rates.min() < 0:
        yield (
            "economics.discount_rate is negative, so later costs count for more than earlier ones."
        )
    if (hours := sum(period.hours_per_year for period in study.periods)) > _HOURS_IN_A_YEAR:
        yield f"hours_per_year comes to {hours:,.0f}, more than a year has."
    if study.budget.toll_share > 0.2:
        yield (
            f"budget.toll_share sends {study.budget.toll_share:.0%} of all travel time cost to "
            "the budget. For 1% write 0.01."
        )
    total = sum(project.price for project in study.projects)
    if len(study.projects) > 1 and 0 < total < 0.05 * max(study.budget.annual):
        yield (
            f"All projects together cost {money(total, study.currency)}, a small part of one "
            "year's budget. Write costs in full, not in thousands or millions."
        )


def _forecasts(study: Study) -> Iterator[str]:
    grown = study.demand_level(study.economics.horizon) - 1
    for period in study.periods:
        forecast = period.demand.forecast_level - 1
        of = f" of period '{period.name}'" * (len(study.periods) > 1)
        if forecast * grown < 0:
            yield (
                f"The future matrix{of} changes the total by {forecast:+.0%}, but demand.growth "
                f"by {grown:+.0%}, so trips move opposite to the forecast. Correct either."
            )
        elif forecast and not any(study.growth) and not study.uncertainty:
            yield (
                f"The future matrix{of} has no effect, since it says only where growth lands. "
                "Set demand.growth."
            )


def _prices(study: Study) -> Iterator[str]:
    """A kilometre that costs as much as half an hour was most likely typed in cents."""
    unit = study.economics.distance_unit
    for name, values in study.class_values.items():
        for key in DISTANCE_PRICES:
            if values[key] * 1000 / LENGTHS[unit] > values["value_of_time"] / 2:
                of = f" of class '{name}'" * bool(study.periods[0].by_class)
                yield (
                    f"{key}{of} is {values[key]:g}, so a kilometre costs more than half an hour. "
                    f"Write it in whole {study.currency}, not cents, and check "
                    f"economics.distance_unit ({unit})."
                )


def _projects(study: Study) -> Iterator[str]:
    horizon = study.economics.horizon

    def idle(project: Project) -> bool:
        alters = (project.capacity, project.time, project.crashes) != (1, 1, 1)
        useful = (
            project.new_links
            or project.changes
            or project.benefit
            or project.added_lanes
            or project.prevents
            or project.crashes_prevented
        )
        return project.status == "candidate" and not (useful or (project.links and alters))

    prices = [
        study.economics.crash_cost,
        *(each.crash_cost for each, _ in study.periods[0].classes),
    ]

    checks = (
        (idle, "changes nothing when finished. Give links with capacity or time, or new_links."),
        (
            lambda p: any(getattr(p, key) > 10 for key in FACTORS),
            "has a factor over 10. These are multipliers: 1.5 for 50% more.",
        ),
        (
            lambda p: 0 < p.capacity < 1 and not _meant_to_slow(p, "capacity"),
            "lowers capacity when finished. It is a multiplier: 1.25 for 25% more. If that is "
            "meant, give its crashes or benefit.",
        ),
        (
            lambda p: p.time <= 0.3,
            "cuts travel time by 70% or more. time is a multiplier: 0.85 for 15% less.",
        ),
        (
            lambda p: p.time > 1 and not _meant_to_slow(p, "time"),
            "slows its roads when finished. time is a multiplier: 0.85 for 15% less.",
        ),
        (
            lambda p: p.work_time < min(1, p.time) or p.work_capacity > max(1, p.capacity),
            "improves its roads during work. work_time and work_capacity are multipliers: 1.2 for "
            "20% more time, 0.75 for 25% less capacity.",
        ),
        (lambda p: p.duration >= horizon, "takes longer than the horizon. Durations are in years."),
        (
            lambda p: p.earliest >= horizon,
            "cannot start within the horizon. `earliest` is in years from now, or a calendar "
            "year once economics.base_year is set.",
        ),
        (
            lambda p: p.deadline is not None and not p.mandatory,
            "has a deadline, which binds only a mandatory project. Set mandatory, or remove it.",
        ),
        (
            lambda p: (p.crashes, p.work_crashes) != (1, 1) and not any(prices),
            "changes crashes, which have no price. Set economics.crash_cost.",
        ),
        (
            lambda p: (
                p.status == "candidate" and p.earliest + p.duration + (p.life or horizon) < horizon
            ),
            "has a life that can end within the horizon. Renewal is not modelled: its effect on "
            "traffic lasts.",
        ),
    )
    projects = (*study.projects, *study.decided)
    for check, remark in checks:
        if ids := [f"'{project.id}'" for project in projects if check(project)]:
            yield f"{'Project' if len(ids) == 1 else 'Each of projects'} {listed(ids)} {remark}"


def _meant_to_slow(project: Project, key: str) -> bool:
    """Whether a loss of capacity or speed is the design, as in a road diet, and no slip."""
    name = project.name.casefold()
    if key in project.worded or re.search(_CALMING, name):
        return True
    gains = project.crashes < 1 or project.benefit > 0
    return gains and 0.5 <= getattr(project, key) <= 2 and "widen" not in name


def unweighted_tolls(study: Study) -> Iterator[str]:
    """For a study that says nothing of `network.toll_weight`."""
    network, kinds = study.roadworks.network, [kind for kind, _ in study.periods[0].classes]
    if network.toll_weight or any(kind.toll_weight is not None for kind in kinds):
        return
    tolled = {*np.flatnonzero(network.toll), *(link for kind in kinds for link, _ in kind.tolls)}
    changes = (own for project in study.roadworks.projects for own in project.changes)
    tolled |= {own.link for own in changes if own.key == "toll"}
    if tolled:
        weight = "the minutes that one unit of toll is worth"
        # A network that is only assigned has no value of time.
        if study.roadworks.projects:
            matching = 60 * network.toll_scale / study.economics.value_of_time
            weight = f"{matching:.4g}, which matches the value of time"
        yield (
            f"Routes ignore the tolls on {counted(len(tolled), 'link')}. Set network.toll_weight "
            f"to {weight}, or to 0."
        )


def _new_nodes(study: Study) -> Iterator[str]:
    network = study.roadworks.network
    for node in range(len(study.network.node_ids), len(network.node_ids)):
        entering, leaving = (
            set(network.tail[network.head == node]),
            set(network.head[network.tail == node]),
        )
        if not entering or not leaving or len(entering | leaving) < 2:
            yield f"New node '{network.node_ids[node]}' is a dead end. Is it a misspelt node id?"


def _new_speeds(study: Study) -> Iterator[str]:
    """New links against the fastest that exist, by length and by the straight line."""
    network = study.roadworks.network
    new = np.arange(len(network.link_ids)) >= len(study.network.link_ids)
    straight = np.hypot(*(network.coordinates[network.head] - network.coordinates[network.tail]).T)
    distance = np.where(new & (network.length == 0), np.nan, network.length)
    hasty = np.zeros(len(new), dtype=bool)
    for measure, judged in ((distance, new), (straight, new & np.isnan(distance))):
        known = ~new & (measure > 0) & (network.minutes > 0)
        if known.any():
            fastest = np.percentile(measure[known] / network.minutes[known], 99)
            hasty |= judged & (measure > 5 * fastest * network.minutes) & (network.minutes > 0)
    if hasty.any():
        yield (
            f"New link {listed([network.link_ids[link] for link in np.flatnonzero(hasty)], 3)} is "
            "over five times as fast as the existing roads. Check its minutes and length."
        )


def _nominal_values(study: Study) -> Iterator[str]:
    """Inputs whose nominal value and distribution are given apart, and so can drift apart."""
    overridden = {override.partition("=")[0] for override in study.overrides}
    for name, form in (("growth", "{:.1%}"), ("elasticity", "{:.2g}"), ("escalation", "{:.1%}")):
        key = f"{'budget' if name == 'escalation' else 'demand'}.{name}"
        drawn = study.uncertainty.distributions.get(name) if study.uncertainty else None
        if drawn is None:
            continue
        nominal = nominal_value(study, name)
        low, high = drawn.quantile(np.array([0.3, 0.7]))
        central = [drawn.expectation(), getattr(drawn, "mode", low), getattr(drawn, "mean", low)]
        fits = low <= nominal <= high or np.isclose(nominal, central, 0, 5e-4).any()
        set_alone = key in overridden and not any(
            each.startswith("uncertainty") for each in overridden
        )
        if set_alone or not fits:
            yield (
                f"{key} ({form.format(nominal)}) holds in the nominal scenario only. Drawn "
                f"scenarios follow uncertainty.{name}, which averages "
                f"{form.format(drawn.expectation())}. Change both together."
            )


def _zone_groups(study: Study) -> Iterator[str]:
    for column, groups in study.zone_table.items():
        spellings: dict[str, str] = {}
        for group in filter(None, groups.values()):
            plain = "".join(unicodedata.normalize("NFKC", group).casefold().split()).rstrip(".")
            if (first := spellings.setdefault(plain, group)) != group:
                yield (
                    f"The zone table's column '{column}' has both '{first}' and '{group}', which "
                    "count as two groups. If they are one, spell them alike."
                )
                break


def _template(study: Study) -> Iterator[str]:
    marked = re.findall(r"(?m)^([\w.]+) *=.*# EDIT|^# EDIT.*\n\[(\w+)\]", study.text)
    if names := [key or table for key, table in marked]:
        yield (
            f"Still marked EDIT, so perhaps not your own figures: {listed(names)}. Check each, "
            "then remove its mark."
        )


def _uncertainty(study: Study) -> Iterator[str]:
    distributions = study.uncertainty.distributions if study.uncertainty else {}
    for family in FAMILIES.values():
        own = {name: each for name, each in distributions.items() if family_of(name) is family}
        scale = family.scale
        odd = [n for n, d in own.items() if not scale.usual[0] <= d.expectation() <= scale.usual[1]]
        if odd:
            yield (
                f"The mean of uncertainty.{listed(odd, 3)} is {own[odd[0]].expectation():.3g}, "
                f"which is far from what is usual. It is {scale.meaning}: write {scale.example}."
            )
    shock = distributions.get("growth_shock:1")
    if (spread := getattr(shock, "sd", 0)) > 0.06:
        yield (
            f"uncertainty.growth_shock moves a year's growth by {100 * spread:g} points. For "
            "2 points write sd = 0.02."
        )
