"""Scrambled Sobol' points: uniform on the unit cube, and spread more evenly than random ones.

The direction numbers are Joe and Kuo's (2008), and the scrambling is Matoušek's (1998): a random linear map and a
random shift of each coordinate's binary digits. The points are those of `scipy.stats.qmc.Sobol`, to the last bit.
Importing that would cost every process half a second and 20 MB, so only its table of numbers is read.
"""

from functools import cache
from importlib.resources import files

import numpy as np

from app.fatigue.compiled import Floats, Integers

_BITS = 30
_SPACING = 2.0**-_BITS  # the points are multiples of it
_PLACES = np.arange(_BITS)[::-1]  # of the binary digits, the most significant first
_FEW_DIMENSIONS = 64  # read at once, so that the table is seldom opened twice


def _one_dimension(polynomial: int, first: list[int]) -> list[int]:
    """The recurrence of Bratley and Fox (1988), section 2."""
    degree = polynomial.bit_length() - 1
    if degree == 0:
        return [1] * _BITS
    numbers = first[:degree]
    while len(numbers) < _BITS:
        number = numbers[-degree]
        for back in range(1, degree + 1):
            if polynomial >> (degree - back) & 1:
                number ^= numbers[-back] << back
        numbers.append(number)
    return numbers


@cache
def _direction_digits(dimensions: int) -> Integers:
    """By dimension, direction number and binary digit."""
    with (files("scipy") / "stats" / "_sobol_direction_numbers.npz").open("rb") as file, np.load(file) as table:
        rows = zip(table["poly"][:dimensions].tolist(), table["vinit"][:dimensions].tolist(), strict=True)
    numbers = np.array([_one_dimension(*row) for row in rows], np.int64).reshape(dimensions, _BITS) << _PLACES
    return numbers[:, :, None] >> _PLACES & 1


def sobol_uniforms(dimensions: int, count: int, rng: int | np.random.Generator) -> Floats:
    """A row for each point. None is exactly 0, so each has a normal quantile."""
    (generator,) = np.random.default_rng(rng).spawn(1)
    shift = generator.integers(2, size=(dimensions, _BITS), dtype=np.uint32) @ (1 << np.arange(_BITS))
    linear_maps = np.tril(generator.integers(2, size=(dimensions, _BITS, _BITS), dtype=np.uint32), -1)
    linear_maps += np.eye(_BITS, dtype=np.uint32)
    digits = _direction_digits(max(_FEW_DIMENSIONS, dimensions))[:dimensions]
    used = digits[:, : (count - 1).bit_length()]
    directions = (used @ linear_maps.transpose(0, 2, 1) % 2) @ (1 << _PLACES)
    points = shift[None, :]
    for direction in directions.T:  # in the order of the Gray code, each half mirrors the one before
        points = np.concatenate([points, points[::-1] ^ direction])
    return np.asarray((points[:count] + 0.5) * _SPACING)
