"""The settings of one attempt at a formula, and the tolerances that each precision can meet."""

from typing import NamedTuple

from bellpoly._backends.floating.extended import UNIT

# Below these tolerances, the noise of a transform would leave it few entries to accept.
TIGHTEST_DOUBLE = 640 * UNIT
TIGHTEST_DOUBLE_DOUBLE = 2.0**-92
# A signed product is always made this accurate, since cancellation may use up what is to spare.
SIGNED_TOLERANCE = 4 * TIGHTEST_DOUBLE
LOOSEST = 1e-7  # The margin in `compounded` covers no larger error in a majorant.


class Level(NamedTuple):
    """A precision level. It decides how hard each step works; the bounds hold whatever it is."""

    tolerance: float  # Each operation aims for this relative error.
    # The results need this relative error. Where cancellation is expected, `tolerance` is smaller.
    wanted: float
    workers: int
    is_double_double: bool  # Products may use double-double throughout.
    # If this is set, a step may replace a majorant by a tighter error bound that it can prove.
    # Otherwise each majorant is the same formula with every term made positive.
    tightens: bool = True


def needs_double_double(tolerance: float) -> bool:
    """Say whether doubles would miss this tolerance even where nothing cancels."""
    return tolerance < 8 * TIGHTEST_DOUBLE
