import numpy as np
from scipy import special

from tombana.models.quiet import quiet

with quiet():
    import pytensor.tensor as pt
    from pytensor.compile.ops import wrap_py

    from tombana.inference.mcmc.compiling import machine_code
    from tombana.inference.mcmc.compiling.graph_key import graph_key


def test_graphs_that_compute_different_things_have_different_keys():
    x, y = pt.dvectors("x", "y")
    outputs = [x + y, x - y, y - x, x + 1, x + 2, x[1:], x[:1], x.sum(), x.prod(), pt.exp(x), x]
    keys = [graph_key([x, y], [each], "") for each in outputs]
    assert len(set(keys) - {None}) == len(outputs)
    assert graph_key([y, x], [y - x], "") == keys[1]


def test_a_graph_with_a_users_python_function_is_never_cached():
    x = pt.dvector()
    assert graph_key([x], [wrap_py([pt.dvector], [pt.dvector])(np.sort)(x)], "") is None


def test_the_digamma_series_is_scipys():
    x = np.geomspace(1e-3, 1e6, 30)
    found = machine_code._digamma(pt.as_tensor(x)).eval(mode="FAST_COMPILE")
    np.testing.assert_allclose(found, special.digamma(x), rtol=1e-10, atol=1e-11)
