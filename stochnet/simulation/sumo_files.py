"""The XML files of one SUMO run.

Streams do not meet at a junction: a signal or a headway on each approach stands for all that they
do to each other. So nothing depends on the geometry that SUMO builds.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from stochnet.simulation.departures import Departures
from stochnet.simulation.edges import Edges
from stochnet.simulation.layout import SPACING_METRES
from stochnet.simulation.settings import WARM_UP_SECONDS, Simulation

#: Vehicles enter on a road of their own, since through traffic would leave them no gap.
FEEDER_SECONDS = 6.0


def write_files(folder: Path, edges: Edges, departures: Departures, simulation: Simulation) -> None:
    """Ids are positions, so nothing that a user typed reaches the XML."""
    micro = simulation.mode == "micro"
    paths = [[edge for link in path for edge in edges.of_link[link]] for path in departures.paths]
    used = sorted({edge for path in paths for edge in path})
    entered = sorted({path[0] for path in paths})
    turns = sorted({turn for path in paths for turn in pairwise(path)})
    nodes = [f"n{node}" for node in sorted({*edges.tail[used], *edges.head[used]})]
    nodes += [f"o{edge}" for edge in entered]
    gates = [edge for edge in used if edge in edges.programmes]
    additional = [*_drivers(edges, used, micro), *(_signal(edges, gate) for gate in gates)]
    if simulation.junctions == "signals":
        begin = WARM_UP_SECONDS * edges.ticks
        additional.append(f'<edgeData id="links" file="links.xml" begin="{begin}"/>')
    _write(folder / "nodes.xml", "nodes", _nodes(nodes, {f"n{edges.head[g]}" for g in gates}))
    _write(folder / "types.xml", "types", (_road_type(edges, edge) for edge in used))
    _write(folder / "edges.xml", "edges", _edges(edges, used, entered))
    _write(folder / "connections.xml", "connections", _connections(edges, turns, entered))
    _write(folder / "additional.xml", "additional", additional)
    _write(folder / "routes.xml", "routes", _vehicles(paths, departures, edges.ticks, micro))


def _write(path: Path, root: str, lines: Iterable[str]) -> None:
    path.write_text("\n".join([f"<{root}>", *lines, f"</{root}>"]), encoding="utf-8")


def _nodes(names: list[str], stop_lines: set[str]) -> Iterator[str]:
    # Lengths are explicit, so any layout will do in which no two nodes coincide.
    for place, name in enumerate(names):
        radius, angle = 500 * math.sqrt(place + 1), 2.4 * place
        kind = "traffic_light" if name in stop_lines else "unregulated"
        yield (
            f'<node id="{name}" x="{radius * math.cos(angle):.1f}" '
            f'y="{radius * math.sin(angle):.1f}" type="{kind}"/>'
        )


def _road_type(edges: Edges, edge: int) -> str:
    speed = edges.speed[edge] / edges.ticks
    return f'<type id="t{edge}" numLanes="{edges.lanes[edge]}" speed="{speed:.4f}"/>'


def _edges(edges: Edges, used: list[int], entered: list[int]) -> Iterator[str]:
    for edge in used:
        yield (
            f'<edge id="e{edge}" from="n{edges.tail[edge]}" to="n{edges.head[edge]}" '
            f'type="t{edge}" length="{edges.metres[edge]:.2f}"/>'
        )
    for edge in entered:
        yield (
            f'<edge id="f{edge}" from="o{edge}" to="n{edges.tail[edge]}" type="t{edge}" '
            f'length="{FEEDER_SECONDS * edges.speed[edge]:.2f}"/>'
        )


def _connections(edges: Edges, turns: list[tuple[int, int]], entered: list[int]) -> Iterator[str]:
    """Every lane leads on to every turn, so that nobody has to change lanes to stay on route."""
    joined = [("e", *turn) for turn in turns] + [("f", edge, edge) for edge in entered]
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
    for edge in used:
        if not micro:
            tau = edges.headway[edge] * edges.ticks
            taus = (f'tau{pair}="{tau:.4f}"' for pair in ("ff", "fj", "jf", "jj"))
            yield f'<type id="t{edge}"><meso {" ".join(taus)}/></type>'
            continue
        yield (
            f'<vType id="d{edge}" {alike} tau="{edges.headway[edge]:.4f}" lcKeepRight="0" '
            'lcAssertive="4"/>'
        )
        # A calibrator with no flow to meet only gives each entering vehicle the edge's driver.
        yield (
            f'<calibrator id="c{edge}" edge="e{edge}" pos="0"><flow begin="0" end="1000000" '
            f'type="d{edge}"/></calibrator>'
        )


def _signal(edges: Edges, gate: int) -> str:
    offset, durations = edges.programmes[gate]
    phases = "".join(
        f'<phase duration="{duration}" state="{"Gr"[place % 2] * edges.lanes[gate]}"/>'
        for place, duration in enumerate(durations)
    )
    return (
        f'<tlLogic id="n{edges.head[gate]}" type="static" programID="timed" offset="{offset}">'
        f"{phases}</tlLogic>"
    )


def _vehicles(
    paths: list[list[int]], departures: Departures, ticks: int, micro: bool
) -> Iterator[str]:
    for number, path in enumerate(paths):
        yield f'<route id="r{number}" edges="f{path[0]} {" ".join(f"e{edge}" for edge in path)}"/>'
    for vehicle, (second, number) in enumerate(
        zip(departures.tick(ticks).tolist(), departures.path.tolist(), strict=True)
    ):
        driver = f"d{paths[number][0]}" if micro else "car"
        yield (
            f'<vehicle id="{vehicle}" type="{driver}" route="r{number}" depart="{second}" '
            'departLane="free" departPos="0" departSpeed="max"/>'
        )
