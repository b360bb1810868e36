"""The sheet of who gains."""

from stochnet.report.workbook.sheet import COUNT, MONEY, PRICE, Formula, Sheet, letter
from stochnet.results.appraisal import Gain, gains_by, gains_by_group, zone_columns
from stochnet.results.view import View

# A column with more values than this describes zones rather than grouping them.
_MOST_GROUPS = 50


def write_zones(sheet: Sheet, view: View) -> None:
    result = view.result
    zones, columns = gains_by(result, "zone"), zone_columns(result)
    classes = result["vehicle_class"].values.tolist() * (result.sizes["vehicle_class"] > 1)
    guide = (
        f"The present value of travellers' gain, in {result.attrs['currency']}, by the zone where "
        "their trips begin, if all goes as planned. Trips are those without the plan over the "
        "whole horizon, discounted like money. Editing the discount rate does not reach this sheet."
    )
    if dates := result["zone_gain"].attrs["estimated_from"]:
        error = view.money(result["zone_gain"].attrs["error"], 2)
        guide += f" These are estimates from {dates} dates, whose errors add up to roughly {error}."
    sheet.begin("Who gains", guide, [24, 17, 17, 13, *[17] * (len(classes) + len(columns))])
    titles = ["Gain", "Discounted trips", "Gain per trip"]
    numbers = [MONEY, MONEY, COUNT, PRICE, MONEY]
    grouped = {name: own for name, own in gains_by_group(result) if len(own) <= _MOST_GROUPS}
    # The groups come first, each with a header and a blank row, and refer to the zones below.
    first = sheet.row + sum(len(groups) + 2 for groups in grouped.values()) + 1
    last = first + len(zones) - 1

    def span(column: int) -> str:
        return f"${letter(column)}${first}:${letter(column)}${last}"

    def per_trip(gain: Gain) -> Formula:
        return Formula(f"=B{sheet.row}/C{sheet.row}", gain.per_trip)

    for name, groups in grouped.items():
        sheet.header([name, *titles])
        members = span(4 + len(classes) + list(columns).index(name))
        for group in groups:
            sums = [
                Formula(f"=SUMPRODUCT(--EXACT({members},A{sheet.row}),{span(column)})", value)
                for column, value in ((1, group.gain), (2, group.trips))
            ]
            sheet.add([group.name or "(none)", *sums, per_trip(group)], numbers)
        sheet.row += 1
    sheet.header(["Zone", *titles, *(f"Gain of {name}" for name in classes), *columns])
    for place, (zone, own) in enumerate(zip(zones, result["zone_gain"].values, strict=True)):
        by_class = f"=SUM(E{sheet.row}:{letter(3 + len(classes))}{sheet.row})"
        cells = [zone.name, Formula(by_class, zone.gain) if classes else zone.gain, zone.trips]
        cells += [per_trip(zone), *own[: len(classes)]]
        sheet.add(
            [*cells, *(each[place] or "(none)" for each in columns.values())],
            numbers,
            text_wrap=False,
        )
    total = Gain("All", sum(zone.gain for zone in zones), sum(zone.trips for zone in zones))
    sums = [Formula(f"=SUM({span(1)})", total.gain), Formula(f"=SUM({span(2)})", total.trips)]
    of_classes = [
        Formula(f"=SUM({span(column)})", each.gain)
        for column, each in enumerate(gains_by(result, "vehicle_class")[: len(classes)], 4)
    ]
    sheet.total([total.name, *sums, per_trip(total), *of_classes], numbers)
