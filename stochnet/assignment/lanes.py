"""Arcs relaxed for a batch of origins in vector instructions, an origin to each lane.

Written as a loop it runs several times slower, for the compiler cannot tell that two rows of one
array never overlap, and so cannot keep a row in its registers.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from stochnet.model.arrays import Floats, Integers

LANES = 16


def relax_lanes(
    costs: Floats, arcs: Integers, head: int, tails: Integers, lengths: Floats, first: int, end: int
) -> None:
    """Shorten the paths of row `head` by every other arc from `first` to `end`.

    Rows are LANES long. `tails` and `lengths` are by arc.
    """
    for arc in range(first, end, 2):
        shorter = costs[tails[arc]] + lengths[arc] < costs[head]
        costs[head, shorter] = costs[tails[arc], shorter] + lengths[arc]
        arcs[head, shorter] = arc


_ARGUMENTS = (
    *(types.Array(kind, 2, "C") for kind in (types.float64, types.uint32)),
    types.int64,
    *(types.Array(kind, 1, "C") for kind in (types.uint32, types.float64)),
    types.int64,
    types.int64,
)


@type_callable(relax_lanes)
def _type(context: Any) -> Any:
    return lambda costs, arcs, head, tails, lengths, first, end: types.none(*_ARGUMENTS)


@lower_builtin(relax_lanes, *_ARGUMENTS)
def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    head, first, end, whole = arguments[2], arguments[5], arguments[6], ir.IntType(32)
    costs, arcs, tails, lengths = (
        context.make_array(_ARGUMENTS[place])(context, builder, arguments[place]).data
        for place in (0, 1, 3, 4)
    )
    costs, arcs = (
        builder.bitcast(table, ir.VectorType(kind, LANES).as_pointer())
        for table, kind in ((costs, ir.DoubleType()), (arcs, whole))
    )

    def in_each_lane(value: Any) -> Any:
        one = builder.insert_element(ir.VectorType(value.type, LANES)(None), value, whole(0))
        return builder.shuffle_vector(one, one, ir.VectorType(whole, LANES)(None))

    rows = [builder.gep(table, [head]) for table in (costs, arcs)]
    least, by = (cgutils.alloca_once_value(builder, builder.load(row, align=4)) for row in rows)
    with cgutils.for_range_slice(builder, first, end, first.type(2)) as (arc, _):
        tail = builder.zext(builder.load(builder.gep(tails, [arc])), head.type)
        length = in_each_lane(builder.load(builder.gep(lengths, [arc])))
        new = builder.fadd(builder.load(builder.gep(costs, [tail]), align=4), length)
        known = builder.load(least)
        shorter = builder.fcmp_ordered("<", new, known)
        builder.store(builder.select(shorter, new, known), least)
        own = in_each_lane(builder.trunc(arc, whole))
        builder.store(builder.select(shorter, own, builder.load(by)), by)
    for kept, row in zip((least, by), rows, strict=True):
        builder.store(builder.load(kept), row, align=4)
    return context.get_dummy_value()
