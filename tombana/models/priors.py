"""Priors that a user can replace by name.

A builder lists its defaults, lays the user's choices over them with `choose_priors`, and puts
each into its model with `add_prior`. A prior's numbers enter the model as data, so that other
numbers reuse the compiled model.
"""

from __future__ import annotations

import difflib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np

from tombana.errors import InputError

PriorLike: TypeAlias = Any
"""A `Prior`; a dict of new settings for the default one; a number, which fixes the parameter; or
a PyMC distribution made with ``.dist``."""


@dataclass(frozen=True)
class _Family:
    settings: tuple[str, ...]
    arguments: Callable[..., dict[str, Any]]  # PyMC's, from the settings
    bounds: tuple[float, float]


def _beta_arguments(mean: Any, sd: Any) -> dict[str, Any]:
    size = mean * (1 - mean) / sd**2 - 1
    return {"alpha": mean * size, "beta": (1 - mean) * size}


_POSITIVE, _REAL = (0.0, math.inf), (-math.inf, math.inf)
_FAMILIES = {
    "Beta": _Family(("mean", "sd"), _beta_arguments, (0.0, 1.0)),
    "Gamma": _Family(("shape", "scale"), lambda k, s: {"alpha": k, "beta": 1 / s}, _POSITIVE),
    "HalfCauchy": _Family(("scale",), lambda s: {"beta": s}, _POSITIVE),
    "HalfNormal": _Family(("scale",), lambda s: {"sigma": s}, _POSITIVE),
    "LogNormal": _Family(
        ("median", "log_sd"), lambda m, s: {"mu": np.log(m), "sigma": s}, _POSITIVE
    ),
    "Normal": _Family(("mean", "sd"), lambda m, s: {"mu": m, "sigma": s}, _REAL),
    "VonMises": _Family(("mean", "concentration"), lambda m, k: {"mu": m, "kappa": k}, _REAL),
}


class Prior:
    """A PyMC distribution by name, with settings in the terms that papers quote.

    Examples
    --------
    >>> print(Prior("LogNormal", median=8, log_sd=0.2))
    LogNormal(median=8, log_sd=0.2)
    """

    def __init__(self, family: str, **settings: Any) -> None:
        self.family = family
        self.settings = {name: settings[name] for name in _FAMILIES[family].settings}

    @property
    def arguments(self) -> dict[str, Any]:
        """The keyword arguments of the PyMC distribution."""
        return _FAMILIES[self.family].arguments(*self.settings.values())

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={_show(value)}" for name, value in self.settings.items())
        return f"{self.family}({settings})"


def choose_priors(
    defaults: Mapping[str, PriorLike], replacements: Mapping[str, PriorLike] | None
) -> dict[str, PriorLike]:
    """The defaults, with the user's `replacements` checked and laid over them.

    Examples
    --------
    >>> defaults = {"delay": Prior("LogNormal", median=8, log_sd=0.2)}
    >>> choose_priors(defaults, {"delay": {"median": 5}})
    {'delay': LogNormal(median=5, log_sd=0.2)}
    """
    if replacements is None:
        return dict(defaults)
    if not isinstance(replacements, Mapping):
        raise InputError(
            f"priors is of type {type(replacements).__name__}; give a dict from names to priors"
        )
    for name in replacements:
        if name not in defaults:
            close = difflib.get_close_matches(str(name), list(defaults), n=1)
            hint = f' (did you mean "{close[0]}"?)' if close else ""
            raise InputError(
                f'this model has no prior named "{name}"{hint}; choose from {", ".join(defaults)}'
            )
    checked = {name: _checked(name, new, defaults[name]) for name, new in replacements.items()}
    return {**defaults, **checked}


def add_prior(name: str, prior: PriorLike, dims: str | None = None, **options: Any) -> Any:
    """Add the parameter `name`, with one of `choose_priors`' priors, to the open PyMC model."""
    import pymc as pm
    import pytensor.tensor as pt

    model = pm.modelcontext(None)
    shape = () if dims is None else (model.dim_lengths[dims],)
    _require_fit(name, prior, () if dims is None else (len(model.coords[dims]),))
    if isinstance(prior, Prior):
        arguments = {
            key: _as_data(value, f"{name}.{key}") for key, value in prior.arguments.items()
        }
        return getattr(pm, prior.family)(name, **arguments, dims=dims, **options)
    if _is_distribution(prior):
        return model.register_rv(_fresh_copy(prior, shape, name), name, dims=dims, **options)
    return pm.Deterministic(name, pt.full(shape, _as_data(prior, f"{name}.value")), dims=dims)


def upper_quantile(prior: PriorLike, level: float) -> float:
    """The value that a prior stays below with probability `level`."""
    if isinstance(prior, Prior) and prior.family == "LogNormal":
        median, log_sd = prior.settings.values()
        with np.errstate(over="ignore"):
            return float(np.max(median * np.exp(log_sd * NormalDist().inv_cdf(level))))
    if isinstance(prior, Real):
        return float(prior)
    import pymc as pm
    from pymc.distributions.shape_utils import change_dist_size

    if isinstance(prior, Prior):
        prior = getattr(pm, prior.family).dist(**prior.arguments)
    # Not every distribution has a quantile function. A fixed seed keeps the answer repeatable.
    many = change_dist_size(prior, (100_000,), expand=True)
    try:
        return float(np.quantile(pm.draw(many, random_seed=0, mode="FAST_COMPILE"), level))
    except NotImplementedError:  # an improper prior
        return math.inf


def describe_priors(priors: Mapping[str, PriorLike]) -> dict[str, str]:
    """Each prior in words, for a result's attrs."""
    return {name: describe_prior(prior) for name, prior in priors.items()}


def describe_prior(prior: PriorLike) -> str:
    """One prior in words."""
    if isinstance(prior, Prior):
        return repr(prior)
    if isinstance(prior, Mapping):
        return ", ".join(f"{name}={_show(value)}" for name, value in prior.items())
    if _is_distribution(prior):
        from pymc.printing import str_for_dist

        return str(str_for_dist(prior)).split("~")[-1].strip()
    return f"fixed at {_show(prior)}"


def _checked(name: str, new: PriorLike, default: PriorLike) -> PriorLike:
    if isinstance(new, Prior) or _is_distribution(new):
        return new
    if isinstance(new, Mapping) and isinstance(default, Prior):
        return _with_settings(name, default, new)
    if isinstance(new, Real) and not isinstance(new, bool):
        low, high = _FAMILIES[default.family].bounds if isinstance(default, Prior) else _REAL
        if not (low < float(new) <= high and math.isfinite(new)):
            raise InputError(f"{name} cannot be fixed at {new}; give {_range(low, high)}")
        return float(new)
    settings = f"a dict of {' or '.join(default.settings)}, " if isinstance(default, Prior) else ""
    raise InputError(
        f"the prior for {name} is of type {type(new).__name__}; give {settings}a number to fix "
        "it at, or a distribution such as pm.LogNormal.dist(0, 1)"
    )


def _with_settings(name: str, default: Prior, settings: Mapping[str, Any]) -> Prior:
    numbers = {}
    for key, value in settings.items():
        if key not in default.settings:
            raise InputError(
                f'the {default.family} prior for {name} has no setting "{key}"; choose from '
                f"{', '.join(default.settings)}"
            )
        low, high = _FAMILIES[default.family].bounds if key == "mean" else _POSITIVE
        number = np.asarray(value)
        if number.dtype.kind not in "iuf" or not np.all((low < number) & (number < high)):
            raise InputError(f"the {key} of {name}'s prior is {value!r}; give {_range(low, high)}")
        numbers[key] = number.astype(float)
    prior = Prior(default.family, **(default.settings | numbers))
    if prior.family == "Beta" and np.any(prior.arguments["alpha"] <= 0):
        raise InputError(
            f"the prior for {name} is {prior}, but no Beta has that mean and sd; keep sd² below "
            "mean × (1 − mean)"
        )
    return prior


def _require_fit(name: str, prior: PriorLike, shape: tuple[int, ...]) -> None:
    """Refuse a prior with several values, unless it has one for each element."""
    if isinstance(prior, Prior):
        shapes = [np.shape(value) for value in prior.settings.values() if not _is_symbolic(value)]
    else:
        shapes = [prior.type.shape] if _is_distribution(prior) else []
    for given in shapes:
        if given not in ((), shape) and None not in given:
            wanted = f"one, or {shape[0]}" if shape else "one"
            raise InputError(f"the prior for {name} has {math.prod(given)} values; give {wanted}")


def _fresh_copy(distribution: Any, shape: tuple[Any, ...], name: str) -> Any:
    """A copy with its own random state and its numbers as data: the user's may serve twice."""
    from pymc.distributions.shape_utils import change_dist_size
    from pytensor.tensor import TensorConstant
    from pytensor.tensor.random.op import RandomVariable

    copy = change_dist_size(distribution, shape)
    node = copy.owner
    if not isinstance(node.op, RandomVariable):
        return copy
    parameters = [
        _as_data(each.data, f"{name}.{place}") if isinstance(each, TensorConstant) else each
        for place, each in enumerate(node.op.dist_params(distribution.owner))
    ]
    size = node.inputs[1] if shape else None
    return node.op.make_node(node.inputs[0], size, *parameters).outputs[1]


def _as_data(value: Any, name: str) -> Any:
    """Registered data: PyMC's posterior prediction redraws what hangs on any it does not know."""
    import pymc as pm

    return value if _is_symbolic(value) else pm.Data(name, np.asarray(value, dtype=float))


def _is_symbolic(value: object) -> bool:
    return hasattr(value, "owner")


def _is_distribution(value: Any) -> bool:
    if getattr(value, "owner", None) is None:
        return False
    from pymc.logprob.abstract import MeasurableOp

    return isinstance(value.owner.op, MeasurableOp)


def _range(low: float, high: float) -> str:
    if math.isinf(high):
        return "a finite number" if math.isinf(low) else f"a number above {low:g}"
    return f"a number between {low:g} and {high:g}"


def _show(value: Any) -> str:
    if _is_symbolic(value):
        return str(value.name)
    values = np.ravel(value)
    text = ", ".join(f"{each:g}" for each in values[:8]) + ", ..." * (values.size > 8)
    return f"[{text}]" if np.ndim(value) else text
