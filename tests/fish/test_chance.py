import numpy as np
from scipy import stats

from coupled.fish.chance import Chance

IDS = np.arange(50_000)


def test_draws_are_uniform_and_unrelated_across_seed_stock_purpose_step_and_school():
    base = Chance(1, "a").uniform("x", IDS, 0)
    others = [
        Chance(2, "a").uniform("x", IDS, 0),
        Chance(1, "b").uniform("x", IDS, 0),
        Chance(1, "a").uniform("y", IDS, 0),
        Chance(1, "a").uniform("x", IDS, 1),
        Chance(1, "a").uniform("x", IDS + 1, 0),
    ]
    assert stats.kstest(base, "uniform").pvalue > 0.01
    assert max(abs(np.corrcoef(base, other)[0, 1]) for other in others) < 0.02


def test_a_schools_draw_does_not_depend_on_the_others():
    chance = Chance(1, "a")
    np.testing.assert_array_equal(
        chance.uniform("x", IDS[::-7].copy(), 5), chance.uniform("x", IDS, 5)[::-7]
    )
