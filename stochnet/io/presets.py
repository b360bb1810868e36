"""Published values, as defaults for a study's keys. A preset, once named, never changes."""

import math
import re
from typing import Any, NamedTuple

from stochnet.errors import suggestion
from stochnet.io.reading import Reading
from stochnet.io.units import LENGTHS, unit_named
from stochnet.model.money import PresetValue, UsedPreset
from stochnet.model.parts import DISTANCE_PRICES
from stochnet.wording import listed


class _Published(NamedTuple):
    key: str
    value: Any
    meaning: str
    trucks: bool = False


class _Preset(NamedTuple):
    source: str
    values: tuple[_Published, ...]


# Money is in US dollars, and distance in miles.
_PRESETS = {
    "usdot-2025": _Preset(
        "USDOT, Benefit-Cost Analysis Guidance, December 2025, in 2024 US dollars",
        (
            _Published("discount_rate", 0.07, "7% a year, real"),
            _Published("value_of_time", 33.136, "$21.80 a person-hour x 1.52 persons a car"),
            _Published("operating_cost", 0.56, "$0.56 a mile, light vehicles"),
            _Published("crash_cost", 0.19, "$0.19 a mile, light vehicles on urban roads"),
            _Published("emission_cost", 0.013, "$0.013 a mile, light vehicles, without CO2"),
            _Published("value_of_time", 37.20, "$37.20 an hour, truck drivers", trucks=True),
            _Published("operating_cost", 1.23, "$1.23 a mile, commercial trucks", trucks=True),
        ),
    ),
    "green-book-2022": _Preset(
        "HM Treasury, The Green Book, 2022",
        (
            _Published(
                "discount_rate",
                [0.035] * 30 + [0.03] * 45 + [0.025],
                "3.5% a year for 30 years, 3% to year 75, then 2.5%, real",
            ),
        ),
    ),
}
_DOLLARS = ("$", "USD", "US$", "$US", "USD$")
_TRUCK = re.compile(r"truck|trk|lorr(y|ies)|freight|\b(hgv|hcv|hdv|ogv|sut|mut)s?\b|\bheavy\b")
_NO_TRUCK = re.compile(r"\b(non?|not)|light|pick ?up|\bbus")
# The value of time is for a car with an average number of people in it.
_OTHER_OCCUPANCY = re.compile(r"\b(bus(es)?|coach(es)?|transit|[hs]ov|sr|carpool)\b")


def require_preset(name: str) -> str:
    if name.casefold() not in _PRESETS:
        raise ValueError(f"there is no preset '{name}'. {suggestion(name, _PRESETS)}")
    return name.casefold()


def apply_preset(tables: dict[str, Any], study: str, reading: Reading) -> UsedPreset | None:
    """Fill the keys that the tables leave out. Their faults are left for validation to name."""
    economics = tables.get("economics")
    if not isinstance(economics, dict):
        return None
    name = str(economics.get("preset")).casefold()
    if name not in _PRESETS:
        return None
    preset, given, classes = _PRESETS[name], set(economics), _classes(tables)
    trucks = [kind for kind in classes if _is_truck(kind["name"])]
    typed_by_distance = any(
        own.get(key) for key in DISTANCE_PRICES for own in (economics, *classes)
    )
    used = []
    for key, published, meaning, for_trucks in preset.values:
        value = _in_study_terms(key, published, economics)
        for owner in trucks if for_trucks else [economics]:
            # A class with no value of its own follows the study's key, as without a preset.
            overridden = key in given or key in owner
            if not overridden:
                owner[key] = value
            place = f"demand.class '{owner['name']}' {key}" if for_trucks else f"economics.{key}"
            own = owner.get(key, economics[key])
            used.append(PresetValue(place, meaning, own, overridden))
        if for_trucks and not trucks:
            used.append(PresetValue(f"a truck class's {key}", meaning, None, False))
    taken = [each.key for each in used if each.used is not None and not each.overridden]
    words = list(dict.fromkeys(re.split("[. ]", key)[-1].replace("_", " ") for key in taken))
    reading.assume(f"Taken from {preset.source}: {listed(words) or 'nothing'}", "economics.preset")
    priced = [key for key in taken if key != "economics.discount_rate"]
    currency = str(tables.get("currency", "$"))
    if priced and currency.replace(" ", "").upper() not in _DOLLARS:
        reading.problems.append(
            f"{study}: economics.preset '{name}' is in US dollars, but currency is '{currency}', "
            f"and nothing is converted. Give {listed(priced, 20)} in {currency}, or remove the "
            "preset."
        )
    if priced and not typed_by_distance:
        # Then there is no doubt of the unit to warn of.
        economics.setdefault("distance_unit", "miles")
    for kind in classes if "economics.value_of_time" in taken else ():
        if "value_of_time" not in kind and _OTHER_OCCUPANCY.search(_words(kind["name"])):
            reading.warn(
                f"economics.preset values the time of class '{kind['name']}' as that of an "
                "average car's occupants. Give the class its own value_of_time."
            )
    return UsedPreset(name, preset.source, tuple(used))


def _classes(tables: dict[str, Any]) -> list[dict[str, Any]]:
    demand = tables.get("demand")
    classes = demand.get("class") if isinstance(demand, dict) else None
    if not isinstance(classes, list):
        return []
    return [kind for kind in classes if isinstance(kind, dict) and "name" in kind]


def _words(name: Any) -> str:
    return re.sub(r"[\W\d_]+", " ", re.sub("(?<=[a-z])(?=[A-Z])", " ", str(name))).casefold()


def _is_truck(name: Any) -> bool:
    return bool(_TRUCK.search(_words(name))) and not _NO_TRUCK.search(_words(name))


def _in_study_terms(key: str, value: Any, economics: dict[str, Any]) -> Any:
    if key in DISTANCE_PRICES:
        unit = unit_named(str(economics.get("distance_unit")), LENGTHS) or "miles"
        return value * (LENGTHS[unit] / LENGTHS["miles"])
    horizon = economics.get("horizon")
    if isinstance(value, list) and isinstance(horizon, int | float) and 0 < horizon < len(value):
        rates = value[: math.ceil(horizon)]
        return rates if len(set(rates)) > 1 else rates[0]
    return value
