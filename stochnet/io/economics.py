"""A study's `[economics]`, and what it asks of the network and of the projects' dates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stochnet.io.keys.money import EconomicsKeys
from stochnet.io.reading import Reading
from stochnet.io.units import LENGTHS
from stochnet.model.demand import Period
from stochnet.model.money import Economics
from stochnet.model.network import Network
from stochnet.model.parts import DISTANCE_PRICES
from stochnet.model.project import Project
from stochnet.model.timeline import is_calendar_year, years_from_now
from stochnet.wording import listed

_METRIC = (LENGTHS["metres"], LENGTHS["kilometres"])


def economics_of(keys: EconomicsKeys) -> Economics:
    rates, others = keys.discount_rate, keys.model_dump(exclude={"preset", "discount_rate"})
    others |= {key: tuple(own) for key, own in others.items() if isinstance(own, list)}
    return Economics(discount_rate=tuple(rates) if rates[1:] else rates[0], **others)


def distance_per_length(
    keys: EconomicsKeys,
    network: Network,
    periods: Sequence[Period],
    projects: Sequence[Project],
    study: str,
    reading: Reading,
) -> float:
    """The network's unit of length in `distance_unit`. Distance costs need every length."""
    owners = [keys, *(kind for kind, _ in periods[0].classes)]
    priced = [
        key for key in (*DISTANCE_PRICES, "co2") if any(getattr(each, key) for each in owners)
    ]
    metres = network.metres_per_length or 0.0
    if not priced:
        return metres / LENGTHS[keys.distance_unit]
    costs = listed(priced) + f" (under economics.preset '{keys.preset}')" * bool(keys.preset)
    need = f"{study}: {costs} {'is' if len(priced) == 1 else 'are'} paid by distance, but"
    if not network.length.any():
        reading.problems.append(
            f"{need} the network has no lengths. Add them, or set each such cost to 0."
        )
    elif not metres:
        reading.problems.append(
            f"{need} the unit of the network's lengths is not known. Set network.length_unit."
        )
    elif roads := _roads_without_length(network):
        reading.warn(
            f"Link {listed(roads, 5)} {'has' if len(roads) == 1 else 'have'} a travel time but no "
            f"length, so driving there adds nothing to {listed(priced)}. Give each its length in "
            "the network's file."
        )
    reading.problems += [
        f"{need} a new link of project '{project.id}' has no length. Give it a length, in the "
        "network's unit."
        for project in projects
        if any(link.minutes and not link.length for link in project.new_links)
    ]
    if metres in _METRIC and "distance_unit" not in keys.model_fields_set:
        reading.warn(
            f"The network's lengths are metric, but {listed(priced)} "
            f"{'is' if len(priced) == 1 else 'are'} taken to be per mile. "
            'Set economics.distance_unit to "miles" or "km".'
        )
    return metres / LENGTHS[keys.distance_unit]


def _roads_without_length(network: Network) -> list[str]:
    """Connectors, which end at a node that no route passes through, often have none."""
    roads = network.passable[network.tail] & network.passable[network.head] & (network.minutes > 0)
    ids = (network.link_ids[link] for link in np.flatnonzero(roads & (network.length == 0)))
    return list(dict.fromkeys(filter(None, ids)))


def dated(project: Project, base_year: int | None, study: str, reading: Reading) -> Project:
    """The project with its calendar years turned into years from now."""
    earliest = max(0.0, years_from_now(project.earliest, base_year))
    if project.status == "committed" and years_from_now(project.earliest, base_year) < 0:
        reading.warn(
            f"Project '{project.id}' began before {base_year}, and its duration is taken as what "
            "is left. Give that, with no earliest."
        )
    if project.deadline is None:
        return replace(project, base_year=base_year, earliest=earliest)
    deadline = years_from_now(project.deadline, base_year)
    place = f"{study}: project '{project.id}'"
    if base_year is None and is_calendar_year(deadline):
        reading.problems.append(
            f"{place}: deadline {deadline:g} looks like a calendar year. Set economics.base_year, "
            "or give years from now."
        )
    elif deadline < earliest:
        reading.problems.append(
            f"{place}: its deadline, {project.deadline:g}, is before it may start. Correct "
            "deadline or earliest."
        )
    return replace(project, base_year=base_year, earliest=earliest, deadline=deadline)
