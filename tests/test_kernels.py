import math

import numpy as np

from coupled.kernels import exp


def test_the_vectorisable_exponential_agrees_with_the_c_library():
    points = np.concatenate([np.linspace(-690, 690, 2001), np.linspace(-1, 1, 2001)])
    np.testing.assert_allclose([exp(x) for x in points], np.exp(points), rtol=2e-14)


def test_the_exponential_does_not_hide_a_nan():
    assert math.isnan(exp(math.nan))
