"""The XML files of one SUMO run.

Junctions hold nobody up: a link's capacity is all in the headway that drivers keep on it, as in
assignment. Queues, their spilling back and the wait to enter are what simulation adds.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from stochnet.model.arrays import Floats, Integers
from stochnet.simulation.departures import Departures
from stochnet.simulation.layout import SPACING_METRES

#: Vehicles enter on a road of their own, since through traffic would leave them no gap.
FEEDER_SECONDS = 6.0


class Edges(NamedTuple):
    """One configuration's links as SUMO gets them."""

    tail: Integers
    head: Integers
    metres: Floats
    lanes: Integers
    speed: Floats
    #: Seconds between vehicles in a lane, besides the time that one takes to pass.
    headway: Floats


def write_files(folder: Path, edges: Edges, departures: Departures, micro: bool) -> None:
    """Ids are positions, so nothing that a user typed reaches the XML."""
    used = sorted({link for path in departures.paths for link in path})
    entered = sorted({path[0] for path in departures.paths})
    turns = sorted({turn for path in departures.paths for turn in pairwise(path)})
    nodes = [f"n{node}" for node in sorted({*edges.tail[used], *edges.head[used]})] + [
        f"o{link}" for link in entered
    ]
    _write(folder / "nodes.xml", "nodes", _nodes(nodes))
    _write(folder / "types.xml", "types", (_road_type(edges, link) for link in used))
    _write(folder / "edges.xml", "edges", _edges(edges, used, entered))
    _write(folder / "connections.xml", "connections", _connections(edges, turns, entered))
    _write(folder / "drivers.xml", "additional", _drivers(edges, used, micro))
    _write(folder / "routes.xml", "routes", _vehicles(departures, micro))


def _write(path: Path, root: str, lines: Iterable[str]) -> None:
    path.write_text("\n".join([f"<{root}>", *lines, f"</{root}>"]), encoding="utf-8")


def _nodes(names: list[str]) -> Iterator[str]:
    # Lengths are explicit, so any layout will do in which no two nodes coincide.
    for place, name in enumerate(names):
        radius, angle = 500 * math.sqrt(place + 1), 2.4 * place
        yield (
            f'<node id="{name}" x="{radius * math.cos(angle):.1f}" '
            f'y="{radius * math.sin(angle):.1f}" type="unregulated"/>'
        )


def _road_type(edges: Edges, link: int) -> str:
    return f'<type id="t{link}" numLanes="{edges.lanes[link]}" speed="{edges.speed[link]:.4f}"/>'


def _edges(edges: Edges, used: list[int], entered: list[int]) -> Iterator[str]:
    for link in used:
        yield (
            f'<edge id="e{link}" from="n{edges.tail[link]}" to="n{edges.head[link]}" '
            f'type="t{link}" length="{edges.metres[link]:.2f}"/>'
        )
    for link in entered:
        yield (
            f'<edge id="f{link}" from="o{link}" to="n{edges.tail[link]}" type="t{link}" '
            f'length="{FEEDER_SECONDS * edges.speed[link]:.2f}"/>'
        )


def _connections(edges: Edges, turns: list[tuple[int, int]], entered: list[int]) -> Iterator[str]:
    """Every lane leads on to every turn, so that nobody has to change lanes to stay on route."""
    joined = [("e", *turn) for turn in turns] + [("f", link, link) for link in entered]
    for kind, source, target in joined:
        leaving, entering = edges.lanes[source], edges.lanes[target]
        most = max(leaving, entering)
        for lane in range(most):
            yield (
                f'<connection from="{kind}{source}" to="e{target}" '
                f'fromLane="{lane * leaving // most}" toLane="{lane * entering // most}"/>'
            )


def _drivers(edges: Edges, used: list[int], micro: bool) -> Iterator[str]:
    alike = f'length="5" minGap="{SPACING_METRES - 5}" maxSpeed="200" speedDev="0" sigma="0"'
    yield f'<vType id="car" {alike}/>'
    for link in used:
        if not micro:
            taus = (f'tau{pair}="{edges.headway[link]:.4f}"' for pair in ("ff", "fj", "jf", "jj"))
            yield f'<type id="t{link}"><meso {" ".join(taus)}/></type>'
            continue
        yield (
            f'<vType id="d{link}" {alike} tau="{edges.headway[link]:.4f}" lcKeepRight="0" '
            'lcAssertive="4"/>'
        )
        # A calibrator with no flow to meet only gives each entering vehicle the link's driver.
        yield (
            f'<calibrator id="c{link}" edge="e{link}" pos="0"><flow begin="0" end="1000000" '
            f'type="d{link}"/></calibrator>'
        )


def _vehicles(departures: Departures, micro: bool) -> Iterator[str]:
    for number, path in enumerate(departures.paths):
        yield f'<route id="r{number}" edges="f{path[0]} {" ".join(f"e{link}" for link in path)}"/>'
    for vehicle, (second, number) in enumerate(
        zip(departures.second.tolist(), departures.path.tolist(), strict=True)
    ):
        driver = f"d{departures.paths[number][0]}" if micro else "car"
        yield (
            f'<vehicle id="{vehicle}" type="{driver}" route="r{number}" depart="{second}" '
            'departLane="free" departPos="0" departSpeed="max"/>'
        )
