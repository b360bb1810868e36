"""A study's events, from its file and its sheet, tied to the network and checked."""

import math
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from pathlib import Path

import numpy as np

from stochnet.errors import InputError, suggestion
from stochnet.io.keys.event import EventKeys
from stochnet.io.keys.study import StudyKeys
from stochnet.io.keys.validation import validated
from stochnet.io.overrides import Changes, overridden
from stochnet.io.project_table import drawings_of, keyed_rows, listed_items
from stochnet.io.projects import RoadFinder
from stochnet.io.reading import Reading
from stochnet.io.tables import measures
from stochnet.io.tables.cells import is_missing
from stochnet.io.tables.columns import Columns
from stochnet.io.tables.multipliers import MULTIPLIER
from stochnet.io.tables.table import read_table
from stochnet.io.tables.unread import Look, warn_of_unread
from stochnet.model.configuration import FINISHED, Configuration
from stochnet.model.event import Event
from stochnet.model.network import Network
from stochnet.model.sizes import check_limit
from stochnet.model.study import Study
from stochnet.model.timeline import is_calendar_year, years_from_now
from stochnet.wording import duration

_LISTS = ("links", "corridor", "road", "bans")
_MEASURES = {
    **dict.fromkeys(("capacity", "time"), MULTIPLIER),
    **dict.fromkeys(("duration", "return_period"), measures.YEARS),
    "start": measures.DATE,
    "rate": measures.spelt({r"(times )?(/|per |a ) ?(y|yr|year)": 1.0, "%": 0.01}, "times a year"),
    "rate_growth": measures.RATE,
    "repair_cost": measures.MONEY,
}
_COLUMNS = Columns(
    ("id", "name", "group", "one_way", *_LISTS),
    _MEASURES,
    {"id": ("event id", "event"), "name": ("event name",), "start": ("start year", "onset")},
    _MEASURES,
    sections=True,
)
_LOOKS = (
    Look("return|recurr|interval", "return_period"),
    Look("prob|chance|freq|aep|likel", "rate", "rate is in times a year."),
    Look("repair|damage|cost", "repair_cost"),
    Look("capac|clos", "capacity", "capacity is a multiplier, and 0 closes."),
    Look("durat|days|weeks|months|^end", "duration"),
    Look("speed|delay|time", "time"),
    Look("ban|restrict|truck", "bans"),
    Look("growth|trend|climate", "rate_growth"),
)
_RETURN_PERIODS = (10, 20, 25, 50, 100, 200, 250, 500, 1000)


def written_events(
    keys: StudyKeys, changes: Changes, link_ids: Container[str], name: str, reading: Reading
) -> list[tuple[str, EventKeys]]:
    """Each with the place where it was written."""
    entries = [(name, event) for event in keys.event]
    if keys.events:
        entries += _from_table(reading.locate(keys.events, f"{name}: events"), link_ids, reading)
    check_limit("events", len(entries), name)
    return overridden("event", entries, changes)


def _from_table(
    source: Path, link_ids: Container[str], reading: Reading
) -> Iterator[tuple[str, EventKeys]]:
    table = read_table(source, "the event table", _COLUMNS.as_settled("events", reading), reading)
    table.translate("capacity", {"(fully )?closed|(full )?closure": "0"})
    table.translate("duration", {"for ?ever|permanent(ly)?": ""})
    rows = keyed_rows(table, _COLUMNS, ("id",), reading)
    warn_of_unread(table, _LOOKS, reading)
    for index, (row, drawing) in enumerate(zip(rows, drawings_of(table), strict=True)):
        if drawing and not row.keys() & {"links", "corridor"}:
            row["geometry"] = drawing
        for key in _LISTS:
            if not is_missing(cell := row.pop(key, "")):
                row[key] = listed_items(key, cell, link_ids)
        # A sheet often names the road beside its exact links.
        if row.keys() & {"links", "geometry"}:
            row = {key: cell for key, cell in row.items() if key not in ("road", "corridor")}
        with reading.collecting():
            yield table.place(index), validated(EventKeys, row, table.place(index))


def resolve_events(
    entries: Sequence[tuple[str, EventKeys]],
    network: Network,
    classes: Sequence[str],
    base_year: int | None,
    reading: Reading,
) -> tuple[Event, ...]:
    roads, events = RoadFinder(network, reading), []
    counts = Counter(keys.id for _, keys in entries)
    for place, keys in entries:
        prefix = f"{place}: event '{keys.id}': "
        faults = ["this id is used twice. Give each event its own."] * (counts[keys.id] > 1)
        faults += [
            f"bans names '{name}', which is not a vehicle class. "
            + (suggestion(name, classes) if classes else "Add a [[demand.class]] for it.")
            for name in keys.bans
            if name not in classes
        ]
        start = keys.start and years_from_now(keys.start, base_year)
        if start and is_calendar_year(start):
            faults.append(
                f"start {start:g} looks like a calendar year. Set economics.base_year, or give "
                "years from now."
            )
        peers = [
            own.return_period or 0 for _, own in entries if keys.group and own.group == keys.group
        ]
        if peers.count(keys.return_period or 0) > 1:
            faults.append("another in its group has the same return_period. Join them, or regroup.")
        reading.problems += [prefix + fault for fault in faults]
        rate = keys.rate or 0.0
        if keys.return_period:
            rarer = min((each for each in peers if each > keys.return_period), default=math.inf)
            rate = 1 / keys.return_period - 1 / rarer
        elif rate in _RETURN_PERIODS:
            reading.warn(
                f"Event '{keys.id}' strikes {rate:g} times a year. For once in {rate:g} years, "
                "give return_period in place of rate."
            )
        events.append(
            Event(
                keys.id,
                keys.name or keys.id,
                tuple(sorted(roads.links(keys, f"Event '{keys.id}'", prefix))),
                bans=tuple(keys.bans),
                start=start and max(0.0, start),
                rate=rate,
                **keys.model_dump(
                    include={"capacity", "time", "duration", "rate_growth", "repair_cost"}
                ),
            )
        )
    return tuple(events)


def check_events(study: Study) -> None:
    """Refuse an unknown event in `prevents`, and trips that are stranded at no price."""
    ids = [event.id for event in study.events]
    if problems := [
        f"project '{project.id}': prevents names '{name}', which is not an event. "
        + (suggestion(name, ids) if ids else "Add an [[event]] with that id.")
        for project in (*study.projects, *study.decided)
        for name in project.prevents
        if name not in ids
    ]:
        raise InputError(*problems)
    unpriced = np.array([price is None for price in study.stranded_prices])
    for names, configuration in _closings(study) if unpriced.any() else ():
        if lost := study.stranded(configuration, unpriced):
            raise InputError(
                f"event {names} strands {lost}. Set economics.stranded_trip to what a trip with no "
                "route costs."
            )


def _closings(study: Study) -> Iterator[tuple[str, Configuration]]:
    """Each event that closes roads: alone, beside a dated one, and beside each closure for work."""
    roadworks = study.roadworks
    closing = {place: event for place, event in enumerate(study.events) if event.closes}
    for place, event in closing.items():
        states = roadworks.acting(place)
        yield f"'{event.id}'", roadworks.configuration(states)
        for other, dated in closing.items():
            if (
                other != place
                and not dated.recurring
                and (event.recurring or dated.duration is None)
            ):
                both = roadworks.configuration(states | roadworks.acting(other))
                yield f"'{event.id}', beside '{dated.id}',", both
        for element, state in np.argwhere(roadworks.closing[: roadworks.first_stretch]).tolist():
            work = study.alone(element, state) if element < len(study.projects) else None
            own = dict(enumerate(work)) if work else {element: state}
            project = roadworks.projects[element]
            if event.id not in project.prevents or state != FINISHED:
                yield (
                    f"'{event.id}', beside the closure for '{project.id}',",
                    roadworks.configuration(own | states),
                )


def event_doubts(study: Study) -> Iterator[str]:
    horizon, projects = study.economics.horizon, (*study.projects, *study.decided)
    drawn = study.uncertainty.distributions if study.uncertainty else {}
    for event in study.events:
        if not (event.moves_traffic or event.repair_cost):
            yield f"Event '{event.id}' changes nothing. Give links with capacity, time or bans."
        elif event.capacity > 1 or event.time < 1:
            yield (
                f"Event '{event.id}' improves its roads. capacity and time are multipliers: 0.5 "
                "for half the capacity, 1.2 for 20% more time."
            )
        if (event.start or 0) >= horizon and f"onset:{event.id}" not in drawn:
            yield f"Event '{event.id}' starts after the horizon, and so never acts."
        if event.recurring and (event.duration or 0) > 1:
            yield (
                f"Event '{event.id}' lasts {duration(event.duration or 0)}, but a strike fills at "
                "most its own year. duration is in years: 0.02 for a week."
            )
        for project in projects:
            apart = project.links and event.links and not set(project.links) & set(event.links)
            if event.id in project.prevents and apart:
                yield (
                    f"Project '{project.id}' shares no link with event '{event.id}', and so "
                    "prevents none of it. Give it those links, or none to spare them all."
                )
