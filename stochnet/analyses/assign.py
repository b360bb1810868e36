"""One user equilibrium: on the network as it is, or in some year of a plan."""

import json
import time
from dataclasses import replace
from typing import Any

import xarray as xr

from stochnet.appraisal.appraiser import open_appraiser
from stochnet.assignment.equilibrium import Equilibrium
from stochnet.assignment.settings import Settings
from stochnet.assignment.solver import Solver
from stochnet.errors import InputError, suggestion
from stochnet.evaluation.memory import require_memory
from stochnet.io.counts import read_counts
from stochnet.io.overrides import Overrides
from stochnet.io.reading import Reading
from stochnet.io.study_file import as_study, load_study, load_traffic
from stochnet.model.configuration import FINISHED, UNDER_WORK, Configuration
from stochnet.model.demand import Period
from stochnet.model.plan import order_of
from stochnet.model.plan_text import TypedPlan, parse_plan
from stochnet.model.study import Study
from stochnet.model.timeline import years_from_now
from stochnet.progress import log, task
from stochnet.results.assignment import count_variables, link_variables, variable, zone_variables


def assign(
    source: Any = None,
    demand: Any = None,
    *,
    period: str | None = None,
    plan: TypedPlan | None = None,
    year: float | None = None,
    counts: Any = None,
    times: bool = False,
    overrides: Overrides = (),
    settings: Settings | None = None,
) -> xr.Dataset:
    """Link flows, times and speeds under the network's own ids, by default at base demand.

    Args:
        source: A study, or with `demand` a network: a path, a networkx graph, or a pair of node
            and link DataFrames.
        demand: A path, or a long or square DataFrame.
        period: The name of the study's period to assign. By default the first.
        plan: Project ids in order, as "4,1" or a list. Each is as far on as the nominal
            scenario has it in `year`.
        year: Years from now, or a calendar year if the study has `economics.base_year`. By
            default now, or with a plan the horizon.
        counts: A table (path or DataFrame) of hourly traffic counts to set the flows against.
        times: Also find `zone_minutes`, the travel time from each zone to each.
        overrides: Study keys to set while reading, such as `{"network.time_unit": "hours"}`.
    """
    study = study_to_assign(source, demand, overrides, plan is not None or year is not None)
    periods = {each.name: each for each in study.periods}
    if period is not None and period not in periods:
        raise InputError(f"period: there is no period '{period}'. {suggestion(period, periods)}")
    chosen = periods[period] if period is not None else study.periods[0]
    date = _date(study, year, plan)
    reading = Reading()
    sites = [] if counts is None else read_counts(counts, study.roadworks.network, reading)
    for warning in study.warnings:
        log.warning(warning)

    settings = settings or Settings()
    require_memory(study, 1, (chosen,))
    configuration, level = _configuration(study, plan, date, settings), study.demand_level(date)
    with task("Solving the equilibrium"):
        # The solver that compiles is thrown away, so that the clock sees all of the preparation.
        Solver(study.roadworks, chosen, settings).compile()
        started = time.perf_counter()
        equilibrium = Solver(study.roadworks, chosen, settings).solve(configuration, level)
        seconds = time.perf_counter() - started

    variables = link_variables(study, chosen, equilibrium)
    if times:
        variables |= zone_variables(study, equilibrium)
    if times or chosen.by_class:
        names = [kind.name for kind, _ in chosen.classes]
        variables["vehicle_class"] = variable("vehicle_class", names)
    if sites:
        variables |= count_variables(sites, equilibrium)
        share = variables["count_modelled"].values.sum() / variables["count_observed"].values.sum()
        if not 1 / 3 < share < 3:
            reading.warn(
                f"Flows come to {share:.2g} times the counts. Check that the counts are for the "
                "hour that is assigned, not for a day, and check demand.scale."
            )
    for warning in reading.warnings:
        log.warning(warning)
    ids = (each.id for each in (*study.projects, *study.committed))
    states = list(zip(ids, configuration, strict=False))
    moment = {
        "year": date,
        "demand_level": level,
        "finished": [name for name, state in states if state == FINISHED],
        "under_work": [name for name, state in states if state == UNDER_WORK],
    }
    attributes = {
        "command": "assign",
        "period": chosen.name,
        "moment": json.dumps(moment),
        "vehicle_hours": equilibrium.vehicle_hours,
        "beckmann_minutes": equilibrium.beckmann_minutes,
        "gap": equilibrium.gap,
        "iterations": equilibrium.iterations,
        "solve_seconds": seconds,
        **{f"trips_{fate}": trips for fate, trips in _trips(chosen, level, equilibrium).items()},
        "assumptions": json.dumps([*study.assumptions, *reading.assumptions]),
        "input_hashes": json.dumps({**reading.hashes, **study.file_hashes}),
        "warnings": json.dumps([*study.warnings, *reading.warnings]),
    }
    return xr.Dataset(variables, attrs=attributes)


def study_to_assign(source: Any, demand: Any, overrides: Overrides, dated: bool) -> Study:
    if demand is not None:
        if dated:
            raise InputError(
                "a plan or a year needs a study's projects and growth. Name a study in place of "
                "the network and demand, or scale the trips with --set demand.scale=1.2."
            )
        return load_traffic(source, demand, overrides)
    if isinstance(source, Study) and overrides:
        raise InputError("overrides: this study is already read. Pass them to load_study instead.")
    return load_study(source, overrides=overrides) if overrides else as_study(source)


def _date(study: Study, year: float | None, plan: TypedPlan | None) -> float:
    """In years from now."""
    horizon, base = study.economics.horizon, study.economics.base_year
    if year is None:
        return 0.0 if plan is None else float(horizon)
    if 0 <= (date := years_from_now(year, base)) <= horizon:
        return float(date)
    calendar = (
        f"or a calendar year from {base:g} to {base + horizon:g}"
        if base
        else "or set economics.base_year to use calendar years"
    )
    raise InputError(
        f"year: {year:g} is outside the horizon. Give 0 to {horizon:g} years from now, {calendar}."
    )


def _configuration(
    study: Study, plan: TypedPlan | None, date: float, settings: Settings
) -> Configuration:
    if not order_of(steps := parse_plan(study, plan or "")):
        return study.do_nothing_at(date)
    with task("Scheduling the plan"), open_appraiser(study, settings) as appraiser:
        return appraiser.trajectory(steps, appraiser.nominal).configuration_at(date)


def _trips(period: Period, level: float, equilibrium: Equilibrium) -> dict[str, float]:
    """Where the trips go. Elastic demand makes more or fewer than the matrix holds."""
    accounts = [
        replace(own, trips=own.at(level), future=None).account() for _, own in period.classes
    ]
    trips = {fate: sum(account[fate] for account in accounts) for fate in accounts[0]}
    lost = zip(equilibrium.layout.stranded(equilibrium.configuration), period.classes, strict=False)
    if stranded := float(sum(own.at(level)[cells].sum() for cells, (_, own) in lost)):
        trips["assigned"] -= stranded
        trips["unreachable"] += stranded
    made = float(equilibrium.class_trips.sum())
    if abs(made - trips["assigned"]) > 1e-9 * made:
        trips |= {"assigned": made, "induced": made - trips["assigned"]}
    return trips
