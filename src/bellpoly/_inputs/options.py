"""The keywords that all public functions share."""

from numbers import Real
from typing import NamedTuple, TypedDict

from bellpoly._errors import LimitError
from bellpoly._inputs.arguments import checked_integer
from bellpoly._limits import without_advice
from bellpoly._native import THREADS


class Keywords(TypedDict):
    """The shared keywords, in the form in which a public function takes them."""

    modulus: int | None
    log: bool
    return_sign: bool
    rtol: float
    workers: int | None


class Options(NamedTuple):
    """The shared keywords after checking. `workers_given` says whether the caller set workers=."""

    modulus: int | None = None
    log: bool = False
    return_sign: bool = False
    rtol: float = 1e-10
    workers: int = THREADS
    workers_given: bool = False

    @property
    def tolerance(self) -> float:
        """This is what is left of rtol after a result's final rounding to a double."""
        return min(max(self.rtol - 1.5 * 2.0**-53, 2.0**-59), 1e-6)

    def advised(self, error: LimitError) -> LimitError:
        """Return the error without advice to use log= or modulus=, if either one was given.

        The two exclude each other, so neither is a remedy then.
        """
        return without_advice(error, ("log=", "modulus=") if self.log or self.modulus else ())

    def keywords(self) -> "Keywords":
        """Return the keywords that pass these options on to a public function."""
        return {
            "modulus": self.modulus,
            "log": self.log,
            "return_sign": self.return_sign,
            "rtol": self.rtol,
            "workers": self.workers if self.workers_given else None,
        }


DEFAULTS = Options()


def checked_options(
    modulus: int | None = None,
    log: bool = False,
    return_sign: bool = False,
    rtol: float = 1e-10,
    workers: int | None = None,
) -> Options:
    """Check the shared keywords, and return `DEFAULTS` itself if none was changed."""
    if modulus is workers is None and log is return_sign is False and rtol == 1e-10:
        return DEFAULTS
    if type(rtol) is not float and not isinstance(rtol, Real):
        raise TypeError(f"rtol must be a float, not {type(rtol).__name__}")
    if not (rtol < 1 and float(rtol) > 0):
        raise ValueError(f"rtol must be above 0 and below 1, not {rtol}")
    if return_sign and not log:
        raise ValueError("return_sign=True needs log=True")
    if log and modulus is not None:
        raise ValueError("a residue has no logarithm: leave out log=True or modulus=")
    return Options(
        None if modulus is None else checked_integer("modulus", modulus, 2),
        bool(log),
        bool(return_sign),
        float(rtol),
        THREADS if workers in (None, -1) else min(checked_integer("workers", workers, 1), 4096),
        workers is not None,
    )
