"""Who gains and who loses: by zone, by class, and by the groups of the zone table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import Any

import numpy as np
import xarray as xr

from stochnet.model.arrays import Floats
from stochnet.report import style
from stochnet.report.section import Answer, Question, Row, Section
from stochnet.report.style import DRAWN_LINKS, draw_links, flat_lines, flat_positions
from stochnet.results.appraisal import Gain, gains_by, gains_by_group, zone_columns
from stochnet.results.view import View
from stochnet.text_table import TextTable
from stochnet.wording import chance, counted, figure, sentence, shortened

# A longer table shows so many rows from each end.
_END_ROWS = 6
_LABELLED_ZONES = 40
_LEGEND_INCHES = 0.8
_CLASSES = {
    2: ("gains over {}", "o", style.BLUE),
    1: ("gains up to {}", "o", style.SKY),
    0: ("unchanged", "s", "white"),
    -1: ("loses up to {}", "v", "#F5CE85"),
    -2: ("loses over {}", "v", style.RED),
}
# A change below this share of the largest is the solver's noise.
_NOISE = 1e-6


def section(view: View) -> Section | None:
    result = view.result
    zones, classes = gains_by(result, "zone"), gains_by(result, "vehicle_class")
    grouped = [_table(view, "class", classes)] * (len(classes) > 1)
    grouped += [_table(view, column, groups) for column, groups in gains_by_group(result)]
    guide = (
        "What travellers gain if all goes as planned, by the zone where their trips begin: the "
        "fall in their least route cost, at their value of time, with new trips counted at their "
        "worth. Crashes, emissions and who pays for the projects are not in it."
    )
    if "tolls" in result["zone_gain"].attrs:
        guide += " Tolls count against those who pay them, so the total differs from the saving."
    elif result["class_value"].sel(class_key=["distance_weight", "toll_weight"]).any():
        guide += (
            " Route costs hold the weights on distance and tolls, so the total differs from the "
            "saving in time."
        )
    shares = _shares(view, zones)
    return Section(
        "Who gains",
        guide,
        plots=[plot_gains],
        tables=[*grouped, _table(view, "zone", zones)],
        printed=grouped[:4],
        findings=[shares, *_accuracy(view)],
        sheets={"gains_by_zone": _zone_rows(result), "gains_by_group": _group_rows(result)},
        brief=[Answer(Question.SAVING, shares)],
    )


def _directions(zones: Sequence[Gain]) -> Floats:
    """By zone: 1 for a gain, -1 for a loss, 0 for a change too small to tell."""
    per_trip = np.array([zone.per_trip for zone in zones])
    return np.sign(per_trip) * (np.abs(per_trip) > _NOISE * np.abs(per_trip).max())


def _shares(view: View, zones: Sequence[Gain]) -> str:
    directions, trips = _directions(zones), np.array([zone.trips for zone in zones])
    gaining, losing = int((directions > 0).sum()), int((directions < 0).sum())
    text = "As planned" + " and by estimate" * bool(
        view.result["zone_gain"].attrs["estimated_from"]
    )
    text += f", travellers gain in {gaining:,} of {counted(len(zones), 'zone')} and lose in "
    if not losing:
        return f"{text}none."
    share = chance(trips[directions < 0].sum() / trips.sum())
    lost = view.money(-sum(zone.gain for zone in zones if zone.gain < 0))
    return f"{text}{losing:,}, where {share} of trips begin, by {lost} in all."


def _accuracy(view: View) -> Iterator[str]:
    notes = view.result["zone_gain"].attrs
    if notes["estimated_from"]:
        yield (
            f"Zones' gains are estimated from {counted(int(notes['estimated_from']), 'date')}. "
            f"Their errors add up to roughly {view.money(notes['error'], 2)}, of "
            f"{view.money(np.abs(view.result['zone_gain'].values).sum(), 2)} gained or lost."
        )


def _table(view: View, kind: str, gains: Sequence[Gain]) -> TextTable:
    currency, trips = view.result.attrs["currency"], sum(each.trips for each in gains)
    total = Gain("All", sum(each.gain for each in gains), trips)
    shown = sorted((each for each in gains if each.trips), key=attrgetter("per_trip"), reverse=True)
    note = ""
    if (between := len(shown) - 2 * _END_ROWS) > 1:
        middle = shown[_END_ROWS:-_END_ROWS]
        _, own, made = zip(*middle, strict=True)
        shown[_END_ROWS:-_END_ROWS] = [Gain(f"({between:,} others)", sum(own), sum(made))]
        note = f"All are in gains_by_{'zone' if kind == 'zone' else 'group'}.csv."
    shown.append(total)
    usual = np.median([abs(each.per_trip) for each in shown])
    decimals = int(np.clip(2 - np.floor(np.log10(usual or 1)), 0, 4))
    rows = [
        [
            shortened(each.name, 60) or "(none)",
            f"{each.trips / trips:.1%}",
            view.money(each.gain),
            f"{each.per_trip:z,.{decimals}f}",
        ]
        for each in shown
    ]
    header = [sentence(kind), "Share of trips", "Present value", f"Per trip, {currency}"]
    return TextTable(f"Gain by {kind}", header, rows, note=note, lead=len(rows) - 1)


def _figures(gain: Gain) -> Row:
    return {"gain": gain.gain, "discounted_trips": gain.trips, "gain_per_trip": gain.per_trip}


def _zone_rows(result: xr.Dataset) -> Iterator[Row]:
    classes, columns = result["vehicle_class"].values.tolist(), zone_columns(result)
    gains, trips = (result[name].values.tolist() for name in ("zone_gain", "zone_trips"))
    estimate = bool(result["zone_gain"].attrs["estimated_from"])
    for place, zone in enumerate(result["zone"].values.tolist()):
        for gain in map(Gain, classes, gains[place], trips[place]):
            row = {"zone": zone, "class": gain.name, **_figures(gain), "estimate": estimate}
            yield row | {
                f"zone_{name}" if name in row else name: groups[place]
                for name, groups in columns.items()
            }


def _group_rows(result: xr.Dataset) -> Iterator[Row]:
    for column, groups in gains_by_group(result):
        for group in groups:
            yield {"column": column, "group": group.name, **_figures(group)}


def plot_gains(result: xr.Dataset) -> style.Figure:
    """Each origin zone's gain per trip, on the network."""
    from matplotlib.collections import PathCollection

    view, zones = View(result), gains_by(result, "zone")
    positions = flat_positions(result)
    segments, points = flat_lines(result), positions[result["zone_node"].values]
    across, up = np.ptp(positions, axis=0)
    height = _LEGEND_INCHES + float(np.clip(7 * up / (across or 1), 2, 5))
    # With no axes to make room for, a fixed layout saves drawing everything twice.
    drawing = style.blank(height)
    axes = drawing.add_axes((0, _LEGEND_INCHES / height, 1, 1 - _LEGEND_INCHES / height))
    roads = segments[~np.isnan(result["link_load"].values).all(axis=0)]  # Not those never built.
    draw_links(axes, roads, "_roads", "#D0D0D0", 0.8 if len(segments) < 500 else 0.4)
    owners, links = result["project_links"].values.T
    built = links[np.isin(owners, view.positions(view.lead))]
    draw_links(axes, segments[built], "the plan's projects", style.GREEN, 2.2)
    per_trip, trips = np.array([(zone.per_trip, zone.trips) for zone in zones]).T
    # A few zones beside a project would otherwise leave all others pale.
    large = float(f"{np.percentile(np.abs(per_trip), 80):.1g}")
    classes = _directions(zones) * (1 + (np.abs(per_trip) > large))
    sizes = float(np.clip(170 / len(zones) ** 0.5, 5, 17)) * np.sqrt(
        0.15 + 0.85 * trips / trips.max()
    )
    amount = f"{result.attrs['currency']} {figure(large)}".replace("$ ", "$")
    for number, (label, marker, colour) in _CLASSES.items():
        if (own := classes == number).any():
            look: dict[str, Any] = {
                "marker": marker,
                "color": colour,
                "edgecolors": style.GREY,
                "linewidths": 0.4,
            }
            label = style.literal(label.format(amount), 60)
            x, y = points[own].T
            axes.scatter(x, y, s=sizes[own] ** 2, label=label, zorder=2.5, **look)
    axes.set_aspect("equal", "datalim")
    axes.margins(0.07)
    axes.set_axis_off()
    axes.set_rasterization_zorder(3 if len(segments) > DRAWN_LINKS else None)
    if len(zones) <= _LABELLED_ZONES:
        for zone, point, size in zip(zones, points, sizes, strict=True):
            text, offset = style.literal(zone.name, 14, 1), (1.5 + 0.36 * size,) * 2
            axes.annotate(text, point, offset, textcoords="offset points", fontsize=9)
    legend = drawing.legend(
        title="A trip from the zone (larger marks have more trips)",
        loc="lower center",
        ncols=3,
        frameon=False,
        fontsize=9,
        title_fontsize=9,
    )
    for handle in legend.legend_handles:
        if isinstance(handle, PathCollection):
            handle.set_sizes([60])
    return drawing
