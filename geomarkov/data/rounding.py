"""Round numbers, for the choices that are made for the user and said aloud."""

import math


def leading_power(value: float) -> int:
    """The power of ten of a positive number's first digit.

    >>> leading_power(730), leading_power(0.02)
    (2, -2)
    """
    return math.floor(math.log10(value))


def rounded(value: float, digits: int = 4) -> float:
    """To so many significant digits.

    >>> rounded(0.0123456), rounded(12345.6, 2)
    (0.01235, 12000.0)
    """
    return float(f"{value:.{digits}g}")


def round_down(value: float, digits: int = 2) -> float:
    """
    >>> round_down(0.378), round_down(19.9)
    (0.37, 19.0)
    """
    step = 10.0 ** (leading_power(value) + 1 - digits)
    return rounded(math.floor(value / step + 1e-9) * step, digits)


def round_up(value: float, step: float) -> float:
    """To a multiple of a round `step`.

    >>> round_up(0.25, 0.1)
    0.3
    """
    return rounded(math.ceil(value / step) * step, 6)


def round_number(value: float) -> float:
    """The nearest of 1, 2, 2.5 and 5 times a power of ten.

    >>> round_number(0.43), round_number(130)
    (0.5, 100.0)
    """
    choices = (float(f"{digits}e{leading_power(value)}") for digits in (1, 2, 2.5, 5, 10))
    return min(choices, key=lambda choice: abs(math.log(choice / value)))


def round_step(span: float, most: int) -> float:
    """The least of 1, 2, 5, 10, ... that cuts `span` into at most `most` steps.

    >>> round_step(730, 5)
    200.0
    """
    power = 10.0 ** leading_power(span / most)
    return next(step * power for step in (1, 2, 5, 10) if span / (step * power) <= most + 1e-9)
