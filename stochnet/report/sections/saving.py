"""What the leading plan saves, part by part and over time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import xarray as xr

from stochnet.report import style
from stochnet.report.dates import Calendar
from stochnet.report.names import plan_name, priced_parts
from stochnet.report.section import Answer, Question, Section
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import figure, in_one_unit, listed, sentence


def section(view: View) -> Section:
    table = _parts_table(view)
    printed, screen = [table], [table._replace(title="")] * (view.command == "evaluate")
    brief = [*(Answer(Question.SAVING, text) for text in _answers(view)), *_time_saved(view)]
    if not view.lead.projects:
        return Section(
            "What doing nothing costs", tables=[table], screen=screen, printed=printed, brief=brief
        )
    return Section(
        "What it saves",
        "The cost of all travel time in an average modelled hour, if all goes as planned. "
        "Work zones raise it and finished projects can lower it. The lower panel is the gap "
        "between the two lines above.",
        plots=[plot_travel_cost],
        tables=[table],
        screen=screen,
        printed=printed,
        brief=brief,
    )


def _answers(view: View) -> Iterator[str]:
    if not (plan := view.lead).projects:
        return
    data = plan.data
    saving, building = (float(view.mean(data[name])) for name in ("saving", "construction_cost"))
    brings = "is expected to bring" if view.samples > 1 else "brings"
    yield (
        f"In present value over {figure(view.horizon)} years it {brings} "
        f"{view.money(saving + building)} in benefits for that {view.money(building)}: "
        f"a net {'saving' if saving >= 0 else 'loss'} of {view.money(abs(saving))} against doing "
        "nothing."
    )
    if view.samples > 1:
        planned = float(data["nominal_saving"])
        verb = "saves" if planned >= 0 else "loses"
        yield f"If all goes as planned it {verb} {view.money(abs(planned))}."
    counted = [
        part.label.lower() for part in priced_parts(view) if part.name != "construction_cost"
    ]
    only = "only " * (len(counted) < 3)
    yield f"Besides construction, the study prices {only}{listed(counted, 20)}."


def _time_saved(view: View) -> Iterator[Answer]:
    own, nothing = (
        float(view.result[name][-1]) for name in ("hourly_cost", "hourly_cost_do_nothing")
    )
    if nothing and abs(change := own / nothing - 1) > 1e-5:
        yield Answer(
            Question.SAVING,
            f"As planned, all time spent travelling costs {figure(100 * abs(change), 2)}% "
            f"{'less' if change < 0 else 'more'} by {Calendar(view).end}.",
        )


def _parts_table(view: View) -> TextTable:
    data = view.lead.data
    pvc, saving = float(data["nominal_pvc"]), float(data["nominal_saving"])
    amounts = {
        sentence(part.label): part.sign * amount
        for part in priced_parts(view)
        if (amount := float(data[f"nominal_{part.name}"]))
    }
    amounts["Present value of costs (PVC)"] = pvc
    if view.lead.projects:
        amounts |= {"PVC of doing nothing": pvc + saving, "Saving (net present value)": saving}
    unit, cells = in_one_unit(list(amounts.values()), view.result.attrs["currency"])
    return TextTable(
        f"Costs of {plan_name(view, view.lead)}, if all goes as planned",
        ["Part", f"Present value, {unit}"],
        [list(row) for row in zip(amounts, cells, strict=True)],
        lead=len(amounts) - 1,
    )


def plot_travel_cost(result: xr.Dataset) -> style.Figure:
    """Hourly travel cost against do-nothing in the nominal scenario: work zones, then benefits."""
    view = View(result)
    figure, (level, change) = style.panels(4.4, 2, sharex=True)
    edges = np.append(0, result["piece_end"].values)
    own, nothing = result["hourly_cost"].values, result["hourly_cost_do_nothing"].values
    level.stairs(
        nothing,
        edges,
        baseline=None,
        color="black",
        linestyle="--",
        linewidth=1.2,
        label="do nothing",
    )
    level.stairs(
        own, edges, baseline=None, color=style.BLUE, linewidth=2, label=plan_name(view, view.lead)
    )
    change.stairs(
        np.maximum(own - nothing, 0),
        edges,
        fill=True,
        facecolor=style.ORANGE,
        hatch="////",
        edgecolor="white",
        linewidth=0,
        label="costs more",
    )
    change.stairs(
        np.minimum(own - nothing, 0), edges, fill=True, color=style.SKY, label="costs less"
    )
    change.axhline(0, color=style.GREY, linewidth=0.8)
    level.set_ylabel("Travel cost an hour")
    change.set(xlim=(0, view.horizon), ylabel="Plan less do nothing")
    Calendar(view).mark(change)
    for axes in (level, change):
        axes.grid(color="#E4E4E4")
        style.money_axis(axes.yaxis, view)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    return figure
