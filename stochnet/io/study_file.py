"""Reads a study file, and all that it names, into a `Study`."""

import copy
import math
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, get_args

from stochnet.errors import InputError
from stochnet.io.changes import differences, open_changes, projects_in, tabled_changes, with_changes
from stochnet.io.doubts import doubts, unweighted_tolls
from stochnet.io.economics import dated, distance_per_length, economics_of
from stochnet.io.events import check_events, event_doubts, resolve_events, written_events
from stochnet.io.funds import budget_of, check_queue, fund_doubts, read_funds
from stochnet.io.goals import goal_doubts, with_goals
from stochnet.io.keys.event import EventKeys
from stochnet.io.keys.study import FORMAT, StudyKeys
from stochnet.io.keys.uncertainty import read_uncertainty
from stochnet.io.keys.validation import validated
from stochnet.io.money_columns import terms_of
from stochnet.io.networks.roads import Roads
from stochnet.io.observed import with_observed
from stochnet.io.overrides import Changes, Overrides, apply_overrides, overridden, parse_overrides
from stochnet.io.presets import apply_preset
from stochnet.io.project_table import WrittenProject, read_project_table, with_new_link_table
from stochnet.io.projects import resolve_projects
from stochnet.io.reading import Reading
from stochnet.io.tables.table import Table
from stochnet.io.tntp_file import WEIGHT_TAGS
from stochnet.io.traffic import PeriodMatrices, read_roads
from stochnet.io.zone_table import read_zone_table
from stochnet.model.configuration import FINISHED, UNDER_WORK
from stochnet.model.event import Event
from stochnet.model.inputs import Uncertainty, owners_of
from stochnet.model.money import Fund
from stochnet.model.plan import SEARCHED_PLANS
from stochnet.model.plan_text import parse_plan, plan_text
from stochnet.model.project import Project, Status
from stochnet.model.sizes import check_limit
from stochnet.model.study import Study

StudyLike = Study | str | os.PathLike[str] | None


def bundled_folder() -> Path:
    """The report case: inside the package when installed from a wheel, else in the checkout."""
    here = Path(__file__).parent
    packaged = here / "report-case"
    return packaged if packaged.is_dir() else here.parent.parent / "scenarios" / "report-case"


def as_study(study: StudyLike) -> Study:
    return study if isinstance(study, Study) else load_study(study)


def load_study(
    source: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    *,
    overrides: Overrides = (),
    network: Any = None,
    demand: Any = None,
    projects: Any = None,
    new_links: Any = None,
) -> Study:
    """Read and check a study. Raises `InputError` with every problem found.

    Args:
        source: A study file, its folder, or its tables as a dictionary. None is the bundled
            example.
        overrides: Values that replace the file's, as `{"budget.annual": 5e6}` or
            `["budget.annual=5e6"]`. A project's key is `project.ID.key`, an event's
            `event.ID.key`, and likewise for a fund or a limit by its name.
        network: In place of `network.path`: a path, a networkx graph, or a pair of node and
            link DataFrames.
        demand: In place of `demand.path`: a path, or a long or square DataFrame.
        projects: In place of the study's projects: a path or a DataFrame.
        new_links: In place of the study's table of new links, likewise.
    """
    if source is None and network is not None:
        raise InputError(
            "load_study: your network would be priced with the example's economics and budget. "
            "Give a study file first, or its tables as a dictionary."
        )
    reading = Reading()
    if isinstance(source, Mapping):
        name, text = "study", repr(source)
        tables = {"format": FORMAT, **copy.deepcopy(dict(source))}
    else:
        path = reading.locate(bundled_folder() if source is None else source, "study")
        path = reading.locate(path / "study.toml", "study") if path.is_dir() else path
        name, reading.folder = "the bundled study" if source is None else str(path), path.parent
        text = reading.text(path)
        tables = _parsed(text, name)
    changes = parse_overrides(overrides)
    by_entry = apply_overrides(tables, copy.deepcopy(changes))
    if isinstance(tables.get("format"), int) and tables["format"] != FORMAT:
        raise InputError(
            f"{name}: it is in format {tables['format']}, but this release reads format "
            f"{FORMAT}. Upgrade stochnet."
        )
    if "fund" in tables or "funds" in tables:
        tables.setdefault("budget", {})
    preset = apply_preset(tables, name, reading)
    keys = _keys(tables, name, reading)
    reading.columns = keys.columns.model_dump()

    classes = [kind.name for kind in keys.demand.classes]
    with reading.collecting():
        roads = read_roads(network, keys.network, name, reading, classes)
    link_ids = set() if reading.problems else set(roads.network.link_ids)
    with reading.collecting():
        matrices = PeriodMatrices(demand, keys.demand, name, reading)
    if not reading.problems:
        with reading.collecting():
            zoned, periods = matrices.join(roads, keys.network.zones_passable)
    zone_table = {}
    if keys.zones and not reading.problems:
        with reading.collecting():
            table = reading.locate(keys.zones, f"{name}: zones")
            zone_table = read_zone_table(table, zoned, reading)
    before = len(reading.problems)
    entries: list[WrittenProject] = []
    events, base_year = [], keys.economics.base_year
    funds: tuple[Fund, ...] = ()
    tabled = None
    with reading.collecting():
        funds = read_funds(keys, by_entry["fund"], name, reading)
        if keys.changes:
            tabled = open_changes(reading.locate(keys.changes, f"{name}: changes"), reading)
        entries = _entries(
            keys, funds, projects, new_links, tabled, by_entry["project"], link_ids, name, reading
        )
    with reading.collecting():
        events = written_events(keys, by_entry["event"], link_ids, name, reading)
    if len(reading.problems) == before:
        with reading.collecting(f"{name}: "):
            uncertainty = _uncertainty(keys, entries, [own for _, own in events], funds)
    resolved_events = (
        resolve_events(events, roads.network, classes, base_year, reading) if link_ids else ()
    )
    resolved = resolve_projects(entries, roads.network, keys, funds, reading) if link_ids else ()
    if not reading.problems:
        resolved = _changed(resolved, entries, tabled, roads, keys, name, reading)
    resolved = tuple(dated(each, base_year, name, reading) for each in resolved)
    reading.raise_problems()
    distance = distance_per_length(keys.economics, zoned, periods, resolved, name, reading)

    if "growth" not in keys.demand.model_fields_set:
        reading.assume("Demand does not grow", "demand.growth")
    study = Study(
        name=keys.name or ("Study" if isinstance(source, Mapping) else path.resolve().parent.name),
        network=zoned,
        periods=periods,
        growth=tuple(keys.demand.growth),
        economics=economics_of(keys.economics),
        budget=budget_of(keys.budget),
        funds=funds,
        projects=tuple(each for each in resolved if each.status == "candidate"),
        decided=tuple(each for each in resolved if each.status != "candidate"),
        events=resolved_events,
        uncertainty=uncertainty,
        currency=keys.currency,
        distance_per_length=distance,
        zone_table=zone_table,
        source=name,
        text=text,
        overrides=tuple(f"{key}={value!r}" for key, value in changes.items()),
        file_hashes=reading.hashes,
        assumptions=tuple(reading.assumptions),
        preset=preset,
    )
    with reading.collecting(f"{name}: "):
        _check_closures(study)
        check_events(study)
        check_queue(study, keys.budget)
    reading.raise_problems()
    study = with_goals(study, keys, by_entry["limit"], reading)
    study = replace(study, plans=_own_plans(study, keys.plans, reading))
    if not ("toll_weight" in roads.keys_set or WEIGHT_TAGS["toll_weight"] in roads.tags):
        reading.warnings += unweighted_tolls(study)
    study = replace(
        study,
        warnings=(
            *reading.warnings,
            *doubts(study),
            *event_doubts(study),
            *goal_doubts(study),
            *fund_doubts(study, keys.budget),
        ),
    )
    study = with_observed(study, keys.observed, uncertainty)
    reread = partial(
        load_study,
        source if source is None or isinstance(source, Mapping) else path.resolve(),
        overrides=changes,
        network=network,
        demand=demand,
        projects=projects,
        new_links=new_links,
    )
    object.__setattr__(study, "reread", reread)
    return study


def load_traffic(network: Any, demand: Any, overrides: Overrides = ()) -> Study:
    """A study of a network and its demand alone, whose economics mean nothing."""
    tables = {
        "demand": {"hours_per_year": 1, "growth": 0},
        "economics": {"horizon": 1, "discount_rate": 0, "value_of_time": 1},
        "budget": {},
    }
    return load_study(tables, overrides=overrides, network=network, demand=demand)


def _parsed(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
        if re.search("[\u201c\u201d\u2018\u2019\xa0]", line):
            remedy = "Retype its curly quotes or non-breaking spaces as plain ones."
        elif "\\" in line:
            remedy = "Write paths with / or in single quotes."
        elif re.search(r"=\s*[^\"'\[{]*(\d,\d|%|[$€£])", line):
            remedy = "Write numbers plainly, such as 9_000_000 or 0.05."
        else:
            remedy = "A study is TOML: write key = value, with text in quotes."
        quoted = f" The line reads: {line[:80]}." if line else ""
        raise InputError(f"{name}: {error}.{quoted} {remedy}") from None


def _keys(tables: dict[str, Any], name: str, reading: Reading) -> StudyKeys:
    projects = tables.get("project")
    check_limit("projects", len(projects) if isinstance(projects, list) else 0, name)
    for table, members in tables.items():
        inner = set(
            members if isinstance(members, dict) and table not in ("columns", "plans") else ()
        )
        for key in {
            "projects",
            "new_links",
            "changes",
            "zones",
            "events",
            "funds",
            "measures",
        } & inner:
            raise InputError(f"{name}: {key} lies under [{table}]. Move it above the first table.")
    try:
        keys = validated(StudyKeys, tables, name)
    except InputError as error:
        reading.problems += error.problems
        # Files that are missing are worth knowing of in the same breath.
        for table in ("network", "demand"):
            if isinstance(tables.get(table), dict) and isinstance(tables[table].get("path"), str):
                with reading.collecting():
                    reading.locate(tables[table]["path"], f"{name}: {table}.path")
        raise InputError(*reading.problems) from None
    check_limit("years", keys.economics.horizon, f"{name}: economics.horizon")
    check_limit("steps", keys.economics.horizon / keys.economics.step, f"{name}: economics.step")
    return keys


def _entries(
    keys: StudyKeys,
    funds: Sequence[Fund],
    given: Any,
    new_links: Any,
    tabled: Table | None,
    changes: Changes,
    link_ids: set[str],
    name: str,
    reading: Reading,
) -> list[WrittenProject]:
    entries = [WrittenProject(name, project) for project in keys.project] if given is None else []
    before = len(reading.problems)
    if given is not None or keys.projects:
        source = reading.source(given, keys.projects, f"{name}: projects")
        entries += read_project_table(source, link_ids, terms_of(keys, funds), reading)
    elif not entries and tabled is not None:
        entries = projects_in(tabled, reading)
    if len(reading.problems) > before:
        return entries
    check_limit("projects", len(entries), name)
    if new_links is not None or keys.new_links:
        source = reading.source(new_links, keys.new_links, f"{name}: new_links")
        entries = with_new_link_table(entries, source, reading)
    changed = overridden("project", [entry[:2] for entry in entries], changes)
    return [
        entry if new[1] is entry.keys else WrittenProject(*new)
        for entry, new in zip(entries, changed, strict=True)
    ]


def _changed(
    projects: tuple[Project, ...],
    entries: Sequence[WrittenProject],
    tabled: Table | None,
    roads: Roads,
    keys: StudyKeys,
    name: str,
    reading: Reading,
) -> tuple[Project, ...]:
    """With the new values that the table of changes, their build networks and their tolls give."""
    if tabled is None and not any(
        own.build_network or own.toll is not None for _, own, _ in entries
    ):
        return projects
    ids, found = [project.id for project in projects], {}
    if tabled is not None:
        found = tabled_changes(tabled, ids, roads, reading)
    for place, own, _ in entries:
        if own.build_network:
            with reading.collecting(f"{place}: project '{own.id}': "):
                if own.id in found and (found[own.id].values or found[own.id].new_links):
                    raise InputError("it has both a build_network and changes. Keep one.")
                path = reading.locate(own.build_network, "build_network")
                # What is assumed of it has been said of the network already.
                quiet = Reading(reading.folder, reading.hashes, columns=reading.columns)
                classes = [kind.name for kind in keys.demand.classes]
                build = read_roads(path, keys.network, name, quiet, classes)
                found[own.id] = differences(roads, build, path.name, reading)
    return with_changes(projects, entries, found, roads.network, reading)


def _uncertainty(
    keys: StudyKeys,
    projects: Sequence[WrittenProject],
    events: Sequence[EventKeys],
    funds: Sequence[Fund],
) -> Uncertainty | None:
    by_status = {
        status: list(dict.fromkeys(each.keys.id for each in projects if each.keys.status == status))
        for status in get_args(Status)
    }
    # A project that has been built since may keep its distributions, which `Study` then drops.
    kinds = [Event(each.id, "", start=each.start) for each in events]
    years = math.ceil(keys.economics.horizon)
    owners = owners_of(chain(*by_status.values()), years, kinds, (each.name for each in funds))
    return read_uncertainty(keys.uncertainty, owners, keys.economics.base_year)


def _check_closures(study: Study) -> None:
    """Refuse rules that contradict each other, and work that alone cuts trips off."""
    changes = (
        date for each in study.committed for date in (each.earliest, each.earliest + each.duration)
    )
    for configuration in (
        study.roadworks.today,
        *map(study.do_nothing_at, changes),
        *(
            study.alone(each, state)
            for each in range(len(study.rules.ids))
            for state in (UNDER_WORK, FINISHED)
        ),
    ):
        study.roadworks.check_routes(configuration, study.periods)


def _own_plans(study: Study, typed: Mapping[str, Any], reading: Reading) -> dict[str, str]:
    plans = {}
    for name, steps in typed.items():
        with reading.collecting(f"{study.source}: plans.{name}: "):
            if name.strip() in ("", *study.rules.ids, *SEARCHED_PLANS):
                raise InputError("that is the name of a project or of a search's plan. Rename it.")
            plan = parse_plan(study, steps if isinstance(steps, list) else str(steps))
            plans[name.strip()] = plan_text(study, plan)
    reading.raise_problems()
    return plans
