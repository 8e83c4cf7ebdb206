import numpy as np
from scipy import stats

from tombana.inference.rt_table import QUANTILES
from tombana.inference.window.conjugate import gamma_summaries


def test_quantiles_are_scipys_for_small_and_large_shapes():
    shape = np.append(np.geomspace(0.05, 1e8, 500), [999.9, 1000, np.nan])
    summaries = gamma_summaries(shape, np.full(shape.size, 3.0))
    for name, level in QUANTILES.items():
        expected = stats.gamma.ppf(level, shape, scale=1 / 3)
        np.testing.assert_allclose(summaries[name], expected, rtol=1e-12)
