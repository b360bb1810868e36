"""What `check` says of a study's preset, vehicle classes and prices."""

from typing import Any

from stochnet.model.study import Study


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
