"""Which matrix holds the trips of each vehicle class in each period."""

import math
from collections import Counter
from typing import NamedTuple

from stochnet.errors import InputError, suggestion
from stochnet.io.keys.demand import ClassKeys, DemandKeys, PeriodKeys
from stochnet.model.sizes import check_limit
from stochnet.wording import listed

_NAMING = ("path", "matrix", "future", "future_matrix")


class Source(NamedTuple):
    #: The key that names the file, or should.
    key: str
    path: str | None
    matrix: str | None


class Part(NamedTuple):
    """The trips of one class in one period."""

    base: Source
    future: Source | None
    scale: float
    whose: str


class _Layer(NamedTuple):
    """What one table of the study says of a part's matrices."""

    table: str
    path: str | None
    matrix: str | None
    future: str | None
    future_matrix: str | None


def parts_by_period(keys: DemandKeys, study: str) -> list[tuple[PeriodKeys, list[Part]]]:
    """Each period with a part for each class, or with one part if there are no classes."""
    check_limit("classes", len(keys.classes), f"{study}: demand.class")
    periods = _periods(keys, study)
    problems = _class_problems(keys.classes)
    for period in periods:
        problems += _period_problems(period, keys.classes)
    if not problems:
        kinds = keys.classes or [ClassKeys(name="all")]
        found = [(period, [_part(keys, period, kind) for kind in kinds]) for period in periods]
        if keys.classes:
            problems = [p for period, parts in found for p in _sum_problems(keys, period, parts)]
            problems += _unused_problems(keys, [part for _, parts in found for part in parts])
    if problems:
        raise InputError(*dict.fromkeys(f"{study}: {problem}" for problem in problems))
    return found


def _periods(keys: DemandKeys, study: str) -> list[PeriodKeys]:
    if not keys.period:
        if keys.hours_per_year is None:
            raise InputError(
                f"{study}: demand.hours_per_year is missing. "
                "Add the number of hours a year for which the hourly demand holds."
            )
        return [PeriodKeys(name="all", hours_per_year=keys.hours_per_year)]
    check_limit("periods", len(keys.period), f"{study}: demand.period")
    if keys.hours_per_year is not None:
        raise InputError(f"{study}: each period has its own hours. Remove demand.hours_per_year.")
    if len({period.name for period in keys.period}) < len(keys.period):
        raise InputError(f"{study}: two periods share a name. Give each its own.")
    return keys.period


def _part(keys: DemandKeys, period: PeriodKeys, kind: ClassKeys) -> Part:
    """The most specific table that names a file gives it, and those above may name its matrix."""
    written = [getattr(period, key) for key in _NAMING]
    layers = [
        _Layer(
            "demand.period", *(w.get(kind.name) if isinstance(w, dict) else None for w in written)
        ),
        _Layer("demand.class", kind.path, kind.matrix, kind.future, kind.future_matrix),
        _Layer("demand.period", *(w if isinstance(w, str) else None for w in written)),
        _Layer("demand", keys.path, keys.matrix, keys.future, keys.future_matrix),
    ]
    depth = next((depth for depth, layer in enumerate(layers) if layer.path), len(layers) - 1)
    owner, above = layers[depth], layers[: depth + 1]
    # A class's own file may hold a matrix for each period.
    naming = layers[:3] if depth == 1 else above
    name = next((layer.matrix for layer in naming if layer.matrix), None)
    base = Source(f"{owner.table}.path", owner.path, name)
    share = 1.0 if kind.share is None else kind.share
    whose = [f"class '{kind.name}'"] * bool(keys.classes)
    whose += [f"period '{period.name}'"] * bool(keys.period)
    future = _future(layers, depth, base)
    return Part(base, future, period.scale * kind.scale * share, " in ".join(whose))


def _future(layers: list[_Layer], depth: int, base: Source) -> Source | None:
    """Likewise for the later matrix, which is in the base's file only if no other is named."""
    filed = next((place for place in range(depth + 1) if layers[place].future), None)
    naming = layers[: 1 + (depth if filed is None else filed)]
    # A period that names the matrix in a class's file names its later one too, unless that is
    # meant for a file of the period's or the study's.
    by_period = len(naming) == 2 and layers[2].matrix and not layers[1].matrix
    if by_period and (filed is not None or not any(layer.future for layer in layers)):
        naming = layers[:3]
    name = next((layer.future_matrix for layer in naming if layer.future_matrix), None)
    if filed is None:
        return base._replace(matrix=name) if name else None
    return Source(f"{layers[filed].table}.future", layers[filed].future, name or base.matrix)


def _class_problems(classes: list[ClassKeys]) -> list[str]:
    names = Counter(kind.name.casefold() for kind in classes)
    problems = [
        f"demand.class: two classes are named '{name}'. Give each its own name."
        for name, count in names.items()
        if count > 1
    ]
    for kind in classes:
        own = [key for key in (*_NAMING, "scale") if key in kind.model_fields_set]
        if kind.share is not None and own:
            problems.append(
                f"demand.class '{kind.name}' has a share of the demand and also its own "
                f"{listed(own)}. Remove one or the other."
            )
    shares = {kind.name: kind.share for kind in classes if kind.share is not None}
    total = sum(shares.values())
    if shares and not problems and not math.isclose(total, 1, abs_tol=1e-6):
        terms = listed([f"{name} {share:g}" for name, share in shares.items()])
        others = (
            " A class with its own matrix comes on top of the shares."
            if len(shares) < len(classes)
            else ""
        )
        problems.append(
            f"demand.class: the shares ({terms}) add up to {total:.7g}. Make them add to 1.{others}"
        )
    return problems


def _period_problems(period: PeriodKeys, classes: list[ClassKeys]) -> list[str]:
    by_name = {kind.name: kind for kind in classes}
    place = f"demand.period '{period.name}'"
    problems = []
    for key in _NAMING:
        written = getattr(period, key)
        for name in written if isinstance(written, dict) else ():
            if name not in by_name:
                remedy = suggestion(name, by_name) if classes else "Add it as a [[demand.class]]."
                problems.append(f"{place}, {key}: there is no class '{name}'. {remedy}")
            elif by_name[name].share is not None:
                problems.append(
                    f"{place}, {key}: class '{name}' has a share of the demand and also its own "
                    f"{key}. Remove one or the other."
                )
    if isinstance(period.matrix, str):
        problems += [
            f"{place} and demand.class '{kind.name}' both name a matrix. Name each class's in "
            f'the period: matrix = {{ {kind.name} = "..." }}.'
            for kind in classes
            if kind.matrix and not kind.path
        ]
    return problems


def _sum_problems(keys: DemandKeys, period: PeriodKeys, parts: list[Part]) -> list[str]:
    """Classes that would each take the whole of one matrix, and so count its trips twice."""
    tables = [w for w in (period.path, period.matrix) if isinstance(w, dict)]
    problems = []
    for kind, part in zip(keys.classes, parts, strict=True):
        own = {"share", "path", "matrix", "scale"} & kind.model_fields_set
        if own or any(kind.name in table for table in tables):
            continue
        if sum(other.base == part.base for other in parts) > 1 or (tables and not part.base.path):
            where = f" in period '{period.name}'" if keys.period else ""
            problems.append(
                f"demand.class '{kind.name}' has no trips of its own{where}. "
                "Give it a share, or its own path or matrix."
            )
    return problems


def _unused_problems(keys: DemandKeys, parts: list[Part]) -> list[str]:
    sources = [source for part in parts for source in (part.base, part.future) if source]
    return [
        f"demand.{key} is used by no class, so its trips would be lost. Remove it, or add a class "
        "with a share of it."
        for key, path in (("path", keys.path), ("future", keys.future))
        if path and all(source.path != path for source in sources)
        if any(kind.path for kind in keys.classes)
    ]
