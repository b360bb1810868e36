"""What each fund holds at a date, and which payments that covers. All is in money of the day."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from stochnet.appraisal.baseline import ragged
from stochnet.appraisal.programme import Programme, Scenario, at
from stochnet.appraisal.queue import Queue
from stochnet.compiled import inlined
from stochnet.model.arrays import Floats, Integers
from stochnet.model.money import Payments
from stochnet.model.study import Study

# Shares that come this close to 1 leave nothing for other funds.
_WHOLE = 1 - 1e-12
#: Added to each margin. A grant of exactly its share would hold one at 0, where no date stands out.
GRACE = 2e-9


class Funds(NamedTuple):
    """The funds of a study whose steps may overtake. Fund 0 is the budget.

    Any other study passes None, and the kernels are then compiled without what uses this.
    """

    #: By fund and date: all that it has received, before its multiplier.
    received: Floats
    #: By fund. Infinite for never.
    lapse: Floats
    #: Project p draws on `source[first_source[p]:first_source[p + 1]]`, up to the share `most`.
    first_source: Integers
    source: Integers
    most: Floats
    #: By project, a bit for each fund: those that it may use, and those that it cannot do without.
    usable: Integers
    essential: Integers


class Accounts(NamedTuple):
    """Work space: the state of the funds as a plan is scheduled."""

    #: By fund: all that was paid or had lapsed by its last payment, and the part that had lapsed.
    gone: Floats
    lapsed: Floats
    #: Shape (2, funds): balances at some date, and what a payment draws.
    held: Floats
    #: The end of each past piece of time, and the tolls taken by then. There are `closed[0]`.
    toll_dates: Floats
    tolls: Floats
    closed: Integers
    #: The last date for which the present piece's tolls were worked out, and their amount.
    recent: Floats


def funds_of(study: Study) -> Funds:
    sources = [study.sources(project) for project in study.projects]

    def bits(own: Iterable[tuple[int, float]]) -> int:
        return sum(1 << fund for fund, _ in own)

    def essential(own: list[tuple[int, float]]) -> int:
        whole = sum(most for _, most in own)
        return bits(each for each in own if whole - each[1] < _WHOLE)

    return Funds(
        np.array([study.timeline.received(fund) for fund in study.all_funds]),
        np.array([fund.lapse or np.inf for fund in study.all_funds], float),
        *ragged([[fund for fund, _ in own] for own in sources]),
        np.array([most for own in sources for _, most in own], float),
        np.array(list(map(bits, sources)), np.int64),
        np.array(list(map(essential, sources)), np.int64),
    )


@inlined
def budget_received(programme: Programme, scenario: Scenario, date: float) -> float:
    """Without tolls."""
    return programme.initial + scenario.budget * at(scenario.income, date)


@inlined
def tolls_by(accounts: Accounts, date: float, present: float, tolls: float) -> float:
    """At an earlier date than the `present`, by which so many `tolls` have been taken."""
    piece = accounts.closed[0] - 1
    while accounts.toll_dates[piece] > date:
        present, tolls, piece = accounts.toll_dates[piece], accounts.tolls[piece], piece - 1
    start, before = accounts.toll_dates[piece], accounts.tolls[piece]
    return before + (tolls - before) * (date - start) / (present - start)


@inlined
def income(
    programme: Programme,
    scenario: Scenario,
    funds: Funds,
    accounts: Accounts,
    fund: int,
    date: float,
    tolls: float,
) -> tuple[float, float]:
    """All that a fund has received by a date, and how much of that is too old to spend."""
    early = date - funds.lapse[fund]
    if fund > 0:
        size, received = scenario.fund[fund - 1], funds.received[fund]
        return size * at(received, date), size * at(received, early) if early > 0.0 else 0.0
    old = 0.0
    if early > 0.0:
        old = budget_received(programme, scenario, early) + tolls_by(accounts, early, date, tolls)
    return budget_received(programme, scenario, date) + tolls, old


@inlined
def fill_balances(
    programme: Programme,
    scenario: Scenario,
    funds: Funds,
    accounts: Accounts,
    date: float,
    tolls: float,
) -> None:
    """Write what each fund holds, over the price of construction, in `accounts.held[0]`."""
    level = math.exp(-at(scenario.log_price, date))
    for fund in range(len(funds.lapse)):
        received, old = income(programme, scenario, funds, accounts, fund, date, tolls)
        # The oldest money is spent first, so payments count towards what would have lapsed.
        accounts.held[0, fund] = level * max(0.0, received - max(accounts.gone[fund], old))


@inlined
def set_aside(
    funds: Funds,
    queue: Queue,
    payments: Payments,
    left: Floats,
    first: int,
    last: int,
    now: float,
    alone: bool,
    drawn: Floats,
) -> tuple[float, int]:
    """Let the unpaid payments of some steps set aside what is `left`, in the plan's order.

    Returns the ready step that is nearest to its whole price, after its margin: the share by which
    it could be dearer, which is negative if it falls short. With `alone`, only the last step
    counts, and its share of each fund is written to `drawn` if that has room.
    """
    best, chosen, dry = -1.0, -1, 0
    for fund in range(len(left)):
        dry |= (left[fund] <= 0.0) << fund
    for place in range(first, last):
        # Nothing need be set aside past the last step that could yet be paid.
        while (
            not alone
            and last > place
            and not _may_be_paid(funds, queue, payments, last - 1, now, dry)
        ):
            last -= 1
        if last <= place:
            break
        project = queue.project[place]
        sources = range(funds.first_source[project], funds.first_source[project + 1])
        for payment in range(queue.next[place], queue.last[place] + 1):
            price = payments.amount[payment]
            due = payment == queue.next[place] and (
                place == last - 1 if alone else queue.ready[place] <= now
            )
            margin = _margin(funds, project, price, left) if due else -1.0
            if margin > best:
                best, chosen = margin, place
            wanted = price
            for source in sources:
                fund = funds.source[source]
                taken = min(left[fund], funds.most[source] * price, wanted)
                left[fund] -= taken
                wanted -= taken
                dry |= (left[fund] <= 0.0) << fund
                if due and len(drawn):
                    drawn[fund] = taken
            if due and alone:
                break
    return best, chosen


@inlined
def _may_be_paid(
    funds: Funds, queue: Queue, payments: Payments, place: int, now: float, dry: int
) -> bool:
    if queue.next[place] > queue.last[place] or not queue.ready[place] <= now:
        return False
    project = queue.project[place]
    lacking = funds.essential[project] & dry != 0 or funds.usable[project] & ~dry == 0
    return not lacking or payments.amount[queue.next[place]] == 0.0


@inlined
def _margin(funds: Funds, project: int, price: float, left: Floats) -> float:
    """From the most that could be paid: the largest x with sum(min(left, share x)) >= x.

    The sum is concave, so Newton's method from above reaches it in one step for each fund.
    """
    sources, most = range(funds.first_source[project], funds.first_source[project + 1]), np.inf
    for _ in sources:
        emptied, capped = 0.0, 0.0
        for source in sources:
            held, share = left[funds.source[source]], funds.most[source]
            emptied += held if held <= share * most else 0.0
            capped += 0.0 if held <= share * most else share
        if capped >= _WHOLE:
            break
        most = min(most, emptied / (1.0 - capped))
    return most / price - 1.0 + GRACE if price > 0.0 else 1.0


@inlined
def draw(
    programme: Programme,
    scenario: Scenario,
    funds: Funds,
    accounts: Accounts,
    date: float,
    tolls: float,
    amounts: Floats,
) -> None:
    """Take these amounts from the funds, after what has lapsed."""
    for fund in range(len(funds.lapse)):
        old = income(programme, scenario, funds, accounts, fund, date, tolls)[1]
        accounts.lapsed[fund] += max(0.0, old - accounts.gone[fund])
        accounts.gone[fund] = max(accounts.gone[fund], old) + amounts[fund]


@inlined
def fill_peaks(
    programme: Programme,
    scenario: Scenario,
    funds: Funds,
    accounts: Accounts,
    low: float,
    high: float,
    before: float,
    tolls: float,
) -> bool:
    """Like `fill_balances`, with the most that each holds within a span of one year.

    `before` and `tolls` are those taken by its two ends. Returns whether any peaks before the end.
    """
    peaked = False
    early, late = (math.exp(-at(scenario.log_price, low)), math.exp(-at(scenario.log_price, high)))
    for fund in range(len(funds.lapse)):
        gone = accounts.gone[fund]
        first, first_old = income(programme, scenario, funds, accounts, fund, low, before)
        last, last_old = income(programme, scenario, funds, accounts, fund, high, tolls)
        final = late * max(0.0, last - max(gone, last_old))
        peak = max(final, early * (first - max(gone, first_old)))
        if low == funds.lapse[fund]:
            # Its opening cash lapses at once.
            first_old = income(programme, scenario, funds, accounts, fund, 0.0, 0.0)[0]
        if first_old < gone < last_old:
            # Money begins to lapse on the way.
            share = (gone - first_old) / (last_old - first_old)
            peak = max(
                peak, (early + share * (late - early)) * (first + share * (last - first) - gone)
            )
        accounts.held[0, fund], peaked = peak, peaked or peak > final
    return peaked
