"""What happens whatever the plan: committed work goes ahead, and events act."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from stochnet.compiled import inlined
from stochnet.model.arrays import Floats, Integers
from stochnet.model.configuration import ACTS, CALM, FINISHED, SPARED
from stochnet.model.study import Study
from stochnet.traffic.lookup import Cursor, Curves, set_state
from stochnet.uncertainty.scenarios import Scenarios


class Events(NamedTuple):
    """What all scenarios share. Events are numbered with the dated ones first."""

    #: Event e has the stretches `first_stretch[e]` to `last_stretch[e]`, as elements.
    first_stretch: Integers
    last_stretch: Integers
    #: By element: a stretch's share of its event's links, and where its preventers begin.
    share: Floats
    first_preventer: Integers
    preventer: Integers
    #: By recurring event.
    repair_cost: Floats
    #: Whether any of them does anything, so that whole years cut the horizon.
    yearly: bool
    #: Candidate p requires the committed projects `awaited[first_awaited[p]:first_awaited[p + 1]]`.
    first_awaited: Integers
    awaited: Integers


class Baseline(NamedTuple):
    """One scenario. With a leading axis on every field but `events`, it holds a set of them.

    A study without one passes None, and the kernels are then compiled without any of this.
    """

    events: Events
    #: The first and last date of each committed project, and of each dated event.
    works: Floats
    spells: Floats
    #: By recurring event and year: its strikes, and the share of the year for which it acts.
    hits: Floats
    struck: Floats
    #: By fund: what the committed projects take from it at time 0.
    owed: Floats


def events_of(study: Study) -> Events:
    roadworks = study.roadworks
    order = sorted(range(len(study.events)), key=lambda event: study.events[event].recurring)
    owners = [own.event for own in roadworks.stretches]
    preventers = [*[()] * roadworks.first_stretch, *(own.preventers for own in roadworks.stretches)]
    recurring = [event for event in study.events if event.recurring]
    return Events(
        roadworks.first_stretch + np.searchsorted(owners, order, "left").astype(np.int64),
        roadworks.first_stretch + np.searchsorted(owners, order, "right").astype(np.int64),
        np.append(np.zeros(roadworks.first_stretch), [own.share for own in roadworks.stretches]),
        *ragged(preventers),
        np.array([event.repair_cost for event in recurring], float),
        any(event.moves_traffic or event.repair_cost for event in recurring),
        *ragged(study.awaited),
    )


def baseline_of(study: Study, events: Events, scenarios: Scenarios) -> Baseline:
    dated = [event for event in study.events if not event.recurring]
    onset = np.maximum(scenarios.family("onset"), 0)
    # One that does nothing must not even cut the horizon.
    onset[:, [not event.moves_traffic for event in dated]] = np.inf
    lasting = [np.inf if event.duration is None else event.duration for event in dated]
    hits, struck = scenarios.strikes
    return Baseline(
        events,
        committed_dates(study, scenarios),
        np.ascontiguousarray(np.stack([onset, onset + lasting], axis=2)),
        np.ascontiguousarray(hits),
        np.ascontiguousarray(struck),
        committed_payments(study, scenarios).sum(axis=1),
    )


def committed_dates(study: Study, scenarios: Scenarios) -> Floats:
    """By scenario and committed project: its start and its finish."""
    earliest = np.array([project.earliest for project in study.committed], float)
    multipliers = scenarios.family("duration")[:, len(study.projects) :]
    finish = earliest + multipliers * [project.duration for project in study.committed]
    return np.ascontiguousarray(np.stack([earliest + 0 * finish, finish], axis=2))


def committed_payments(study: Study, scenarios: Scenarios) -> Floats:
    """By scenario, committed project and fund. Each takes the most that its funds may cover."""
    draws = np.zeros((len(study.committed), len(study.all_funds)))
    for row, project in zip(draws, study.committed, strict=True):
        for fund, most in study.sources(project):
            row[fund] = min(most * project.price, project.price - row.sum())
    multipliers = scenarios.family("cost") * scenarios.family("late_cost")
    return multipliers[:, len(study.projects) :, None] * draws


def ragged(lists: Sequence[Sequence[int]]) -> tuple[Integers, Integers]:
    """Where each list begins, and all of them end to end."""
    firsts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return firsts, np.fromiter(chain.from_iterable(lists), np.int64)


@inlined
def baseline_in(baselines: Baseline | None, row: int) -> Baseline | None:
    if baselines is None:
        return None
    return Baseline(
        baselines.events,
        baselines.works[row],
        baselines.spells[row],
        baselines.hits[row],
        baselines.struck[row],
        baselines.owed[row],
    )


@inlined
def next_cut(baseline: Baseline, now: float) -> float:
    """The first date after now at which do-nothing changes."""
    cut = math.floor(now + 1e-9) + 1.0 if baseline.events.yearly else np.inf
    for spans in (baseline.works, baseline.spells):
        for row in range(len(spans)):
            if spans[row, 1] > now:
                cut = min(cut, spans[row, 0] if spans[row, 0] > now else spans[row, 1])
    return cut


@inlined
def work_state(works: Floats, project: int, time: float) -> int:
    return int(works[project, 0] <= time) + int(works[project, 1] <= time)


@inlined
def prevents_any(events: Events, cursor: Cursor) -> bool:
    found = False
    for project in events.preventer:
        found |= cursor.states[project] == FINISHED
    return found


@inlined
def _exposure(events: Events, curves: Curves, cursor: Cursor, stretch: int) -> int:
    """Its state while its event acts. What committed work spares is no plan's doing."""
    state, first = ACTS, events.first_preventer
    for project in events.preventer[first[stretch] : first[stretch + 1]]:
        if cursor.states[project] == FINISHED:
            if project >= curves.candidates:
                return CALM
            state = SPARED
    return state


@inlined
def set_event(
    events: Events, curves: Curves, cursor: Cursor, event: int, acts: bool, begun: Integers
) -> float:
    """Let an event act or cease, and return the share of its links that it then acts on."""
    stretches, exposed = range(events.first_stretch[event], events.last_stretch[event]), 0.0
    for stretch in stretches:
        if acts and _exposure(events, curves, cursor, stretch) == ACTS:
            exposed += events.share[stretch]
    for stretch in stretches:
        state = _exposure(events, curves, cursor, stretch) if exposed > 0.0 else CALM
        if state != cursor.states[stretch]:
            set_state(curves, cursor, stretch, state, begun)
    return exposed


@inlined
def follow_baseline(
    baseline: Baseline, curves: Curves, cursor: Cursor, now: float, begun: Integers
) -> None:
    """Bring committed work and dated events to now. The candidates must be there already."""
    for project in range(len(baseline.works)):
        state = work_state(baseline.works, project, now)
        if state != cursor.states[curves.candidates + project]:
            set_state(curves, cursor, curves.candidates + project, state, begun)
    for event in range(len(baseline.spells)):
        acts = work_state(baseline.spells, event, now) == ACTS
        set_event(baseline.events, curves, cursor, event, acts, begun)
