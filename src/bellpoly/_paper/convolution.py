"""Algorithm 1: convert to the ordinary kind, convolve k times, convert back."""

from bellpoly._paper.steps import factorials, ordinary_column
from bellpoly._types import Divisible, Number


def convolution(n: int, k: int, x: list[Divisible], ordinary: bool, one: Number = 1) -> Number:
    if ordinary:
        return ordinary_column(x, k, n - k + 1)[n]
    factorial = factorials(n, one)
    y = [x[0]] + [x[i] / factorial[i] for i in range(1, n - k + 2)]
    return ordinary_column(y, k, n - k + 1)[n] * factorial[n] / factorial[k]
