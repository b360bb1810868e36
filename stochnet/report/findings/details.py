"""The sentences that follow the headline."""

from collections.abc import Iterator

import numpy as np

from stochnet.report.findings.drivers import drivers
from stochnet.report.findings.headline import within
from stochnet.report.findings.simulation import simulation
from stochnet.results.statistics import Estimate
from stochnet.results.view import View
from stochnet.wording import listed


def _waiting(view: View) -> Iterator[str]:
    """Work zones that stand far longer than their work takes."""
    data, duration = view.lead.data, view.result["project_duration"].values
    years = np.fmin(data["nominal_finish"].values, view.horizon) - data["nominal_start"].values
    waits = [
        f"{view.project_ids[project]} ({years[project]:.1f} years, not {duration[project]:g})"
        for project in view.positions(view.lead)
        if view.result["project_work_zone"].values[project]
        and years[project] > max(1.5 * duration[project], duration[project] + 0.5)
    ]
    if waits:
        yield (
            f"Work waits for money with its work zone in place on project {listed(waits, 4)}. "
            'budget.start_work = "when-funded" would hold work back until it is paid for.'
        )


def _value_of_planning(view: View) -> Iterator[str]:
    steps = (
        ("correcting_optimism", "Correcting optimism (every input at its mean)"),
        ("planning_for_uncertainty", "Planning for uncertainty as well"),
    )
    for name, subject in steps:
        own = view.result[f"value_of_{name}"]
        value = Estimate(*own.values.tolist())
        if own.attrs["changed"]:
            yield (
                f"{subject} changes the plan, and is worth "
                f"{view.money(value.mean)}{within(view, value)}."
            )
        else:
            yield f"{subject} does not change the plan, so it is worth {view.money(0)}."
    own = view.result["value_of_perfect_information"]
    value = Estimate(*own.values.tolist())
    bound = ": a lower bound, since not every plan was tried" if own.attrs["lower_bound"] else ""
    yield (
        "Knowing the future beforehand would be worth "
        f"{'at least ' if bound else ''}{view.money(value.mean)} "
        f"more{within(view, value)}{bound}."
    )


def details(view: View) -> list[str]:
    """The sentences that only some commands have."""
    return [
        *_waiting(view),
        *(_value_of_planning(view) if view.command == "robust" else ()),
        *(drivers(view) if view.command == "sensitivity" else ()),
        *(simulation(view) if "level" in view.result else ()),
    ]
