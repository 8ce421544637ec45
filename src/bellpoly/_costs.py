"""Every cut-off and cost of the Python side. None affects an exact result or an error bound.

``python -m benchmarks.cutoffs`` times the routes on both sides of them.
"""

from math import inf
from typing import NamedTuple

# Work that the compiled core finishes within this time is not worth comparing with other routes.
INSTANT_SECONDS = 2e-4
# Up to these sizes, one exact value skips the general dispatch.
SMALL_TERMS = 128
SMALL_INDEX = 20_000
# FLINT cannot be interrupted, so a call that may take longer runs in a process of its own.
INTERRUPTIBLE_SECONDS = 0.7

SCALAR_SECONDS = 4e-7  # one multiply-add on small numbers, from Python
LIMB_SECONDS = 1.5e-9  # one product of two machine words, within big numbers
FLINT_BIT_SECONDS = 5e-9  # one bit of one factor, in a product of polynomials
BALL_TERM_SECONDS = 1e-5  # one term of a product of balls, besides its bits
WIDE_TERM_SECONDS = 1e-7  # one term of a long floating product

SHORT_SERIES = 12  # up to this many terms, a recurrence beats Newton's iteration
SADDLE_TERMS = 3000  # from this length on, one floating coefficient comes from windows
FIXED_POINT_TERMS = 150  # the same for balls

# A tape pays for its recording with this many terms at once, and this many more for each row.
TAPE_TERMS = 1500
TAPE_TERMS_PER_ROW = 400
LONGEST_TAPE = 400_000
TAPE_PRODUCT = 24  # the results of a convolution, past which its own kernel is faster

GROUP_ENTRIES = 2**17  # of a batch's rows that go through the wide kernels together
UNDERFLOW_WORK = 10**7  # k times the terms, from which a power is cut to what will not underflow
SINGLE_ENTRIES = 40  # doubtful entries of a product, up to which each is redone alone
SHORT_POSITIVE_LAGS = 6  # up to this many, a recurrence runs in two doubles from the start
SHORT_SIGNED_LAGS = 32
RUNNING_PRODUCTS = 2000  # factors, past which a factorial comes from a ball
SLOPED_TERMS = 2000  # of a product in a power, from which its later entries may be less accurate

FEWEST_LANES = 4  # rows of integers, from which a tape is tried
TAPE_PRIMES = 24  # the most that a tape on integers may need
WORD_TERM_SECONDS = 3e-8  # one term of a long product of words
WORD_PRODUCT_TERMS = 150  # of the shorter factor, from which small integers are multiplied as words
WORD_POWER_TERMS = 2000  # the same for a whole power
WORD_POWER_BITS = 480  # of its results; the core takes no more than this
LOGARITHM_PRODUCTS = 12  # of a modular power, past which exp(k log) is faster
REVERSION_TERMS = 60  # from which an exact inverse function comes from a Bell row
FAR_COEFFICIENT = 40  # an index this many times the input's length is reached by halving
FAR_FLOAT_COEFFICIENT = 20_000  # the same for floats, where the halving runs on balls
SPLITTING_BIT_SECONDS = 1.2e-10  # one bit of one product, on one level of a binary splitting

TABLE_FLOAT_SECONDS = 1e-10  # one term of a product of positive tables
TABLE_PAIR_SECONDS = 1e-8  # finding one pair of rows
TILE_SECONDS, TILE_ENTRY_SECONDS = 3e-3, 6e-8  # one tile, and one entry of its transform
RESIDUAL_TERMS = 10**5  # of a power's recurrence, from which residuals beat more precision
SHORT_TABLE = 64  # entries other than zero, up to which a factor costs little more than a copy
SPARSE_TERM_ENTRIES = 4  # of a layout, that cost as much as one term of a sparse product


class TableCosts(NamedTuple):
    term: float  # seconds for one term of a task
    packed_entry: float  # and for one entry of a product that is packed into one variable


POSITIVE_TABLES = TableCosts(2e-10, 1.5e-7)
SIGNED_TABLES = TableCosts(6e-10, 1e-6)
WORD_TABLES = TableCosts(1e-9, 8e-8)
EXACT_TABLES = TableCosts(1.6e-9, 6e-7)
FLINT_TABLES = TableCosts(3e-7, 1e-5)  # balls and long residues
RING_TABLES = TableCosts(1e-6, inf)
