"""A long draw call cut into pieces, for llvmpipe.

It sets triangles up on the caller's thread, and its other threads fill none of them until a flush.
With a flush after each piece, they fill one while the next is set up.
"""

from ctypes import PYFUNCTYPE
from itertools import pairwise

import moderngl

from renderer.gpu.device import function_address

_FEWEST_TRIANGLES, _MOST_PIECES = 8000, 4
"""Each flush costs a meeting of the driver's threads, and a second visit to the target's tiles."""
_Procedure = PYFUNCTYPE(None)


def render_in_pieces(array: moderngl.VertexArray, triangles: int) -> None:
    """The first so many triangles of one instance, in the same order as in one call."""
    flush = _Procedure(function_address(array.ctx, "glFlush"))
    pieces = min(max(triangles // _FEWEST_TRIANGLES, 1), _MOST_PIECES)
    for start, end in pairwise(triangles * each // pieces for each in range(pieces + 1)):
        if start:
            flush()
        array.render(moderngl.TRIANGLES, 3 * (end - start), 3 * start)
