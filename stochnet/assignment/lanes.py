"""One arc relaxed for a batch of origins in vector instructions, an origin to each lane.

Written as a loop it runs several times slower, for the compiler cannot tell that two rows of one
array never overlap.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from stochnet.model.arrays import Floats, Integers

LANES = 16


def relax_lanes(
    costs: Floats,
    signatures: Integers,
    arcs: Integers,
    tail: int,
    head: int,
    cost: float,
    signature: int,
    arc: int,
) -> None:
    """Shorten the paths of row `head` by those of row `tail` and this arc. Rows are LANES long."""
    shorter = costs[tail] + cost < costs[head]
    costs[head, shorter] = costs[tail, shorter] + cost
    signatures[head, shorter] = signatures[tail, shorter] + np.uint64(signature)
    arcs[head, shorter] = arc


_ROWS = [types.Array(kind, 2, "C") for kind in (types.float64, types.uint64, types.uint32)]
_ARGUMENTS = (*_ROWS, types.int64, types.int64, types.float64, types.uint64, types.uint32)


@type_callable(relax_lanes)
def _type(context: Any) -> Any:
    return lambda costs, signatures, arcs, tail, head, cost, signature, arc: types.none(*_ARGUMENTS)


@lower_builtin(relax_lanes, *_ARGUMENTS)
def _lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    tail, head = arguments[3:5]
    rows = []
    for kind, array, value, add in zip(
        _ROWS, arguments[:3], arguments[5:], (builder.fadd, builder.add, None), strict=True
    ):
        vector = ir.VectorType(value.type, LANES)
        data = context.make_array(kind)(context, builder, array).data
        table = builder.bitcast(data, vector.as_pointer())
        first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
        new = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))
        if add:
            new = add(builder.load(builder.gep(table, [tail]), align=4), new)
        row = builder.gep(table, [head])
        rows.append((new, builder.load(row, align=4), row))
    new, known, row = rows[0]
    shorter = builder.fcmp_ordered("<", new, known)
    binary = ir.FunctionType(new.type, [new.type] * 2)
    minimum = cgutils.get_or_insert_function(builder.module, binary, f"llvm.minnum.v{LANES}f64")
    # Storing the minimum first keeps the others from becoming masked stores, which are slow.
    builder.store(builder.call(minimum, [new, known], fastmath=("nnan", "nsz")), row, align=4)
    for new, known, row in rows[1:]:
        builder.store(builder.select(shorter, new, known), row, align=4)
    return context.get_dummy_value()
