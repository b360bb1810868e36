"""Link travel time as a function of flow: its value, slope and integral."""

import math
from typing import NamedTuple

import numpy as np

from stochnet.compiled import inlined, kernel, uint64
from stochnet.model.arrays import Floats

BPR, BPR_OUTER, CONICAL = 0, 1, 2
DELAYS = {"bpr": BPR, "bpr-outer": BPR_OUTER, "conical": CONICAL}

# Powers below 1 have an infinite slope at no flow.
_LEAST_RATIO = 1e-12


class Links(NamedTuple):
    """One configuration's links and the traffic on them. Each array is indexed by link."""

    delay: int
    minutes: Floats
    capacity: Floats
    alpha: Floats
    beta: Floats
    #: Shape (groups, links): what drivers add to time in choosing routes. Infinite on a link that
    #: is closed to them.
    fixed: Floats
    flow: Floats
    #: At that flow, and its derivative.
    time: Floats
    slope: Floats
    #: Work space: time plus one group's `fixed`, and a direction in which to move `flow`.
    route_cost: Floats
    change: Floats
    #: The flow at which `time` was last worked out in full, or -1.
    timed_flow: Floats


@inlined
def _power(base: float, exponent: float) -> float:
    if exponent == 3.0:
        return base * base * base
    return math.exp(exponent * math.log(base))


@inlined
def time_and_slope(links: Links, link: int, flow: float) -> tuple[float, float]:
    minutes, alpha, beta = links.minutes[link], links.alpha[link], links.beta[link]
    if alpha == 0.0:
        return minutes, 0.0
    per_vehicle = 1.0 / links.capacity[link]
    ratio = max(flow * per_vehicle, _LEAST_RATIO)
    if links.delay == BPR:
        rise = minutes * alpha * _power(ratio, beta - 1.0)
        return minutes + rise * ratio, rise * beta * per_vehicle
    if links.delay == BPR_OUTER:
        base = 1.0 + alpha * ratio
        rise = minutes * _power(base, beta - 1.0)
        return rise * base, rise * beta * alpha * per_vehicle
    offset = (2.0 * beta - 1.0) / (2.0 * beta - 2.0)
    spare = beta * (1.0 - ratio)
    root = math.sqrt(spare * spare + offset * offset)
    return minutes * (2.0 + root - spare - offset), minutes * beta * per_vehicle * (
        1.0 - spare / root
    )


@inlined
def update_cost(links: Links, link: int) -> None:
    links.time[link], links.slope[link] = time_and_slope(links, link, links.flow[link])
    links.timed_flow[link] = links.flow[link]


@kernel
def update_costs(links: Links) -> None:
    for link in range(len(links.flow)):
        if links.flow[link] != links.timed_flow[link]:
            update_cost(links, uint64(link))


@inlined
def fill_route_costs(links: Links, group: int) -> None:
    for link in range(len(links.flow)):
        links.route_cost[link] = links.time[link] + links.fixed[group, link]


@kernel
def best_step(links: Links, descent: float, curvature: float, precision: float = 1e-4) -> float:
    """The share of `links.change`, at most 1, that minimises the objective, by bisection.

    The objective falls at the rate `descent` at first. `curvature` is that of its part which is
    not on the links.
    """
    low, high = 0.0, 1.0
    while high - low > precision * high and high > 1e-15:
        step = 0.5 * (low + high)
        derivative = step * curvature - descent
        for link, change in enumerate(links.change):
            if change != 0.0:
                time = time_and_slope(links, uint64(link), links.flow[link] + step * change)[0]
                derivative += change * (time - links.time[link])
        low, high = (low, step) if derivative > 0.0 else (step, high)
    return 1.0 if high == 1.0 else 0.5 * (low + high)


def delay_integral(links: Links) -> float:
    """The sum over links of the integral of time up to the flow."""
    used = links.flow > 0
    total = (links.flow * links.minutes).sum()
    used &= links.alpha > 0
    alpha, beta, ratio = (
        links.alpha[used],
        links.beta[used],
        links.flow[used] / links.capacity[used],
    )
    if links.delay == BPR:
        delay = alpha * ratio ** (beta + 1) / (beta + 1)
    elif links.delay == BPR_OUTER:
        delay = ((1 + alpha * ratio) ** (beta + 1) - 1) / (alpha * (beta + 1)) - ratio
    else:
        offset = (2 * beta - 1) / (2 * beta - 2)

        def primitive(spare: Floats) -> Floats:
            area = spare * np.hypot(spare, offset) + offset**2 * np.arcsinh(spare / offset)
            return (area - spare**2) / (2 * beta)

        delay = (1 - offset) * ratio + primitive(beta) - primitive(beta * (1 - ratio))
    return float(total + delay @ (links.minutes * links.capacity)[used])
