import itertools
import math

import numba
import numpy as np
import pytest

from livebeat.jit import compilers

pytestmark = pytest.mark.skipif(not compilers.fast_compiler, reason="stock numba is in use")

VALUES = [-2.5, -0.0, 3, np.float32(0.7), np.uint32(9), math.nan]


def extremes(a, b):
    return min(a, b), max(a, b), max(a, 1, b), min(b, 0.5)


def powers(x):
    exponent = 2
    if x > 0:
        exponent = 3
    return x**2, (x + 1) ** 2, x**3, x**exponent, int(x)


def lean(function):
    from livebeat.jit.fast.pipeline import KernelCompiler

    return numba.njit(function, pipeline_class=KernelCompiler)


def test_min_and_max_are_pythons():
    compiled = lean(extremes)
    for a, b in itertools.combinations(VALUES, 2):
        np.testing.assert_equal(np.array(compiled(a, b), float), np.array(extremes(a, b), float))
    np.testing.assert_equal(compiled(math.nan, 1.0), extremes(math.nan, 1.0))


def test_single_precision_stays_single():
    compiled = lean(lambda x: max(x, np.float32(0)) ** 2)
    assert compiled(np.float32(3)) == 9
    assert compiled.nopython_signatures[0].return_type == numba.float32


@pytest.mark.parametrize("x", [-2.5, 1.75, 3])
def test_only_squares_become_products_and_int_cuts_towards_zero(x):
    assert lean(powers)(x) == powers(x)
