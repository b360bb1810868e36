"""The parts of PVC of a plan that is scheduled and cut into pieces."""

import math

import numpy as np

from stochnet.appraisal.pieces import Pieces
from stochnet.appraisal.programme import Programme, Scenario, at
from stochnet.compiled import inlined
from stochnet.model.arrays import Floats
from stochnet.model.money import Payments
from stochnet.model.parts import PART_NAMES, PARTS
from stochnet.model.plan import FINISH

_SIGNS = tuple(float(part.sign) for part in PARTS)
_CONSTRUCTION, _UPKEEP, _RESIDUAL, _OTHER_BENEFIT = map(
    PART_NAMES.index, ("construction_cost", "upkeep_cost", "residual_value", "other_benefit")
)
_STRANDED, _REPAIR = map(PART_NAMES.index, ("stranded_cost", "repair_cost"))


@inlined
def _add_traffic(programme: Programme, scenario: Scenario, pieces: Pieces, parts: Floats) -> None:
    travel = 0.0
    for piece in range(pieces.filled[0]):
        years, traffic = pieces.years[piece], pieces.traffic[piece]
        if pieces.repairs[piece, 0] != 0.0:
            repairs = years * pieces.repairs[piece, 0]
            parts[_REPAIR] += repairs * math.exp(pieces.log_discount[piece])
        years *= pieces.share[piece]
        log_hours = traffic[0] + pieces.log_discount[piece]
        timed = years * math.exp(log_hours + pieces.log_value_growth[piece])
        travel += timed
        if len(traffic) > 1:
            untimed = years * math.exp(log_hours)
            year = int(0.5 * (pieces.start[piece] + pieces.end[piece]))
            for channel in range(1, len(traffic)):
                is_time = programme.channel_is_time[channel]
                hours = timed * scenario.value_of_time if is_time else untimed
                worth = programme.value_of_time * hours * traffic[channel]
                worth *= programme.channel_price[channel, year]
                parts[programme.channel_part[channel]] += worth
    travel *= programme.value_of_time * scenario.value_of_time
    parts[programme.channel_part[0]] = travel - parts[_STRANDED]


@inlined
def _annuity(programme: Programme, time: float) -> float:
    """The present value of 1 a year until `time`."""
    year = min(int(time), len(programme.annuity) - 2)
    force = programme.log_discount[year + 1] - programme.log_discount[year]
    within = math.expm1(force * (time - year)) / force if force != 0.0 else time - year
    return programme.annuity[year] + math.exp(programme.log_discount[year]) * within


@inlined
def _add_payments(
    programme: Programme, payments: Payments, count: int, dates: Floats, parts: Floats
) -> None:
    """What is paid, and what each project that is paid for costs and earns afterwards."""
    horizon, paid = programme.horizon, 0.0
    for place in range(count):
        project, date, amount = (
            payments.project[place],
            payments.date[place],
            payments.amount[place],
        )
        if date == np.inf:
            continue
        parts[_CONSTRUCTION] += amount * math.exp(at(programme.log_discount, date))
        paid = amount + (paid if place and payments.project[place - 1] == project else 0.0)
        if payments.phase[place] >= 0:
            continue
        opening = min(dates[project, FINISH], horizon)
        if programme.upkeep[project] != 0.0 or programme.benefit[project] != 0.0:
            years = _annuity(programme, horizon) - _annuity(programme, opening)
            parts[_UPKEEP] += programme.upkeep[project] * years
            parts[_OTHER_BENEFIT] += programme.benefit[project] * years
        if programme.life[project] > 0.0:
            # An overrun adds no value, and a bargain earns no profit.
            worth = min(programme.price[project], paid)
            left = worth * max(0.0, 1.0 - (horizon - opening) / programme.life[project])
            parts[_RESIDUAL] += left * math.exp(at(programme.log_discount, horizon))


@inlined
def present_values(
    programme: Programme,
    scenario: Scenario,
    dates: Floats,
    payments: Payments,
    count: int,
    pieces: Pieces,
    parts: Floats,
) -> float:
    """Fill in `parts` from the pieces and the first `count` payments, and return PVC."""
    for part in range(len(parts)):
        parts[part] = 0.0
    _add_traffic(programme, scenario, pieces, parts)
    _add_payments(programme, payments, count, dates, parts)
    total = 0.0
    for part, sign in enumerate(_SIGNS):
        total += sign * parts[part]
    return total
