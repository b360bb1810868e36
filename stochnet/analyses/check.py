"""What a study's files say, what was assumed in reading them, and what looks like a mistake."""

from typing import Any

import numpy as np

from stochnet.appraisal.appraiser import Appraiser, open_appraiser
from stochnet.assignment.settings import Settings
from stochnet.explain.congestion import Congestion
from stochnet.io.study_file import StudyLike, as_study
from stochnet.model.money import Fund
from stochnet.model.network import strongly_connected_parts
from stochnet.model.study import Study
from stochnet.search.forecast import forecast
from stochnet.uncertainty.sampling import search_scenarios


def check(study: StudyLike = None, *, settings: Settings | None = None) -> dict[str, Any]:
    """Read a study, solve do-nothing in its base and final year, and describe both."""
    study = as_study(study)
    with open_appraiser(study, settings) as appraiser:
        congestion = Congestion(appraiser)
        warnings = [*study.warnings, *congestion.doubts()]
        scenarios = search_scenarios(study, 32, 0) if study.uncertainty else appraiser.nominal
        estimate = forecast(appraiser, scenarios)
        periods = [
            {
                "name": period.name,
                "hours_per_year": period.hours_per_year,
                "trips": period.demand.account(),
                "base_year": _year(appraiser, congestion, index, 0),
                "final_year": _year(appraiser, congestion, index, 1),
            }
            for index, period in enumerate(study.periods)
        ]
    network, parts = study.network, strongly_connected_parts(study.network)
    return {
        "name": study.name,
        "currency": study.currency,
        "files": list(study.file_hashes),
        "network": {
            "nodes": len(network.node_ids),
            "links": sum(map(bool, network.link_ids)),
            "zones": len(network.zones),
            "connected_parts": len(parts),
            "nodes_in_largest_part": int(parts[0]),
        },
        "periods": periods,
        "economics": dict(vars(study.economics)),
        **described_prices(study),
        "projects": [
            {
                "id": p.id,
                "name": p.name,
                "status": p.status,
                "cost": p.price,
                "duration": p.duration,
                "links": len(p.links),
                "link_ids": list(dict.fromkeys(network.link_ids[link] for link in p.links)),
                "new_links": len(p.new_links),
                "description": p.description,
            }
            for p in (*study.projects, *study.decided)
        ],
        "funds": [_fund(study, fund) for fund in study.all_funds if study.funds],
        "inflation": list(study.budget.inflation),
        "escalation": list(study.budget.escalation or study.budget.inflation),
        "limits": [limit.name for limit in study.limits],
        "measures": study.measures * study.measured,
        "events": [_event(study, place) for place in range(len(study.events))],
        "closures_that_wait": [
            [study.projects[project].id for project in pair]
            for pair in study.closures.conflicts(study.rules.prerequisites)
        ],
        "estimate": {
            "command": "robust" if study.uncertainty else "optimize",
            **estimate._asdict(),
        },
        "uncertain_inputs": list(study.uncertainty.distributions) if study.uncertainty else [],
        "assumptions": [assumption._asdict() for assumption in study.assumptions],
        "warnings": warnings,
    }


def _fund(study: Study, fund: Fund) -> dict[str, Any]:
    timeline, projects = study.timeline, (*study.projects, *study.committed)
    return {
        **vars(fund),
        "annual": list(fund.annual),
        "income": float(np.interp(timeline.horizon, timeline.dates, timeline.received(fund))),
        "projects": [each.id for each in projects if fund.name in dict(each.funds)],
    }


def _event(study: Study, place: int) -> dict[str, Any]:
    event, alone = study.events[place], study.roadworks.configuration(study.roadworks.acting(place))
    return {
        **{key: getattr(event, key) for key in ("id", "name", "description", "start", "duration")},
        "rate": event.rate if event.recurring else None,
        "link_ids": list(dict.fromkeys(study.network.link_ids[link] for link in event.links)),
        "prevented_by": [p.id for p in study.roadworks.projects if event.id in p.prevents],
        "strands": study.stranded(alone) if event.closes else None,
    }


def _year(appraiser: Appraiser, congestion: Congestion, period: int, year: int) -> dict[str, Any]:
    study, network = appraiser.study, appraiser.study.roadworks.network
    vehicles = cars = congestion.flow[period, year]
    if any(kind.pce != 1 for kind, _ in study.periods[period].classes):
        # The cache keeps flows in car units alone.
        case = congestion.cases[year]
        vehicles = (
            appraiser.equilibria.assignments[period].equilibrium(case).class_flows.sum(axis=0)
        )
    load = cars / network.capacity
    delay = vehicles * (congestion.minutes[period, year] - network.minutes) / 60
    real = network.has_real_capacities
    return {
        "demand_level": congestion.levels[year],
        "vehicle_hours": float(congestion.vehicle_hours[period, year]),
        "time_over_free_flow": float(congestion.slowdown[period, year]),
        "links_over_capacity": int(np.sum(load > 1)) if real else None,
        "highest_flow_over_capacity": float(load.max()) if real else None,
        "most_delayed_links": [
            {
                "link": network.link_ids[link],
                "road": network.road_names[link] if link < len(network.road_names) else "",
                "from": network.node_ids[network.tail[link]],
                "to": network.node_ids[network.head[link]],
                "vehicle_hours_of_delay": float(delay[link]),
            }
            for link in np.argsort(-delay, kind="stable")[:5]
            if delay[link] > 0
        ],
    }


def described_prices(study: Study) -> dict[str, Any]:
    classes = []
    for place, (name, values) in enumerate(study.class_values.items()):
        by_period = [(period.hours_per_year, *period.classes[place]) for period in study.periods]
        per_length = values["operating_cost"] * study.distance_per_length
        classes.append(
            {
                "name": name,
                "trips_a_year": sum(
                    hours * own.account()["assigned"] for hours, _, own in by_period
                ),
                "banned_links": len(by_period[0][1].banned),
                **values,
                "matching_distance_weight": 60 * per_length / values["value_of_time"],
            }
        )
    preset = study.preset
    return {
        "preset": preset
        and {**preset._asdict(), "values": [value._asdict() for value in preset.values]},
        "classes": classes,
        "zone_columns": list(study.zone_table),
    }
