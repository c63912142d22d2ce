"""Eight band-passes in one vector. Numba does not vectorise so short a loop, so this writes LLVM's vector code.

A processor without such vectors gets plain instructions from LLVM, and the same bits.
"""

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from edge.dsp.formats import COEFFICIENT_BITS, POWER_BITS, SIGNAL_BITS

LANES = 8
VECTOR_BYTES = 8 * LANES
COEFFICIENTS = ("g", "a1", "a2", "h", "c1", "c2")
_ROWS = (*COEFFICIENTS, "mid1", "mid2", "out1", "out2", "energy")
BANK = np.dtype([(row, np.int64, LANES) for row in _ROWS])

_HALF = 1 << (COEFFICIENT_BITS - 1)
AMPLITUDE_LIMIT = 1 << (24 + POWER_BITS)  # twice full scale
_VECTOR = ir.VectorType(ir.IntType(64), LANES)


def _all(value: int) -> Any:
    return ir.Constant(_VECTOR, [value] * LANES)


def _generate(_context: Any, b: Any, _signature: Any, arguments: Any) -> None:
    """Flooring leaves an offset, which each later stage removes. So the last section alone rounds."""
    first = b.bitcast(arguments[0], _VECTOR.as_pointer())
    places = {row: b.gep(first, [ir.IntType(32)(i)]) for i, row in enumerate(_ROWS)}
    g, a1, a2, h, c1, c2, mid1, mid2, out1, out2, energy = (b.load(place, align=8) for place in places.values())
    one_lane = b.insert_element(_all(0), arguments[1], ir.IntType(32)(0))
    slope = b.shuffle_vector(one_lane, one_lane, ir.Constant(ir.VectorType(ir.IntType(32), LANES), [0] * LANES))

    def section(fed: Any, k1: Any, y1: Any, k2: Any, y2: Any) -> Any:
        return b.ashr(b.sub(b.sub(fed, b.mul(k2, y2)), b.mul(k1, y1)), _all(COEFFICIENT_BITS))

    mid = section(b.mul(g, slope), a1, mid1, a2, mid2)
    out = section(b.add(b.mul(h, b.sub(mid, mid2)), _all(_HALF)), c1, out1, c2, out2)
    amplitude = b.ashr(out, _all(SIGNAL_BITS - POWER_BITS))
    for beyond, limit in ((">", _all(AMPLITUDE_LIMIT)), ("<", _all(-AMPLITUDE_LIMIT))):
        amplitude = b.select(b.icmp_signed(beyond, amplitude, limit), limit, amplitude)
    energy = b.add(energy, b.mul(amplitude, amplitude))
    for row, value in {"mid1": mid, "mid2": mid1, "out1": out, "out2": out1, "energy": energy}.items():
        b.store(value, places[row], align=8)


def _band_pass(_typing_context: Any, bank: Any, _slope: Any) -> Any:
    return numba.void(bank, numba.int64), _generate


# Takes one input through both sections of every band in a BANK record, and adds each output's square to `energy`.
band_pass = cast(Callable[[Any, int], None], intrinsic(_band_pass))
