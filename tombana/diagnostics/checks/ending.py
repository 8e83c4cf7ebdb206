"""Test the chance of more cases against the same model, sampled by PyMC."""

import pandas as pd
import xarray as xr

from tombana.data.days import format_day
from tombana.data.regions import one_region
from tombana.diagnostics.checks.convergence import diagnose
from tombana.diagnostics.checks.monte_carlo import effective_size, limit_for
from tombana.errors import InputError
from tombana.inference.mcmc.sampling import sample
from tombana.inference.outbreaks.ending import require_ending
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.branching_model import branching_model
from tombana.models.renewal.equation import renewal_data
from tombana.models.renewal.gamma_prior import GammaPrior
from tombana.runtime.traces import group_of
from tombana.translation import phrase
from tombana.verdict import Verdict
from tombana.wording import setting

_NAME = "check_end_of_outbreak"
# The particle filter's own error, as a share of the sd of one yes or no at that risk.
_PARTICLE_ERROR = 0.02


def check_end_of_outbreak(
    ending: xr.Dataset, *, seed: int | None = None, progress: bool = True
) -> Verdict:
    """Sample the outbreak's model with PyMC, and test the last day's chance of more cases.

    This is ``tombana over --check``. With Poisson offspring the draws must match the conjugate
    form within their Monte Carlo error. With superspreading both sides are sampled, and share no
    arithmetic. To check an earlier day, slice the result so that it ends there.

    Examples
    --------
    >>> import tombana as tb
    >>> over = tb.end_of_outbreak([1, 0, 0, 2, 0, 1] + [0] * 6, tb.SerialInterval.gamma(5, 2))
    >>> tb.check_end_of_outbreak(over, seed=1).passed
    True
    """
    ending = one_region(require_ending(ending, _NAME), _NAME)
    attrs, cases = ending.attrs, ending["cases"]
    if attrs["missed"] or cases.isnull().any() or "reported_share" in cases.coords:
        raise InputError(
            phrase(
                "the sampled model has no missed cases; check without {missed}, on counts that "
                "lack no day",
                missed=setting("missed"),
            )
        )
    k = attrs.get("superspreading")
    if "r" in attrs and ("prior_shape" in attrs or k is None):
        raise InputError(
            phrase(
                "the sampled model learns R, or takes it as known beside {superspreading}; check "
                "without {r}",
                superspreading=setting("superspreading"),
                r=setting("r"),
            )
        )
    si = SerialInterval.from_settings(attrs)
    r = attrs["r"] if "r" in attrs else GammaPrior(attrs["prior_shape"], attrs["prior_scale"])
    data = renewal_data(cases, si)
    model = branching_model(cases.to_numpy(), data.local, data.observed, si.weights, r, k)
    trace = sample(model, seed=seed, log_likelihood=False, progress=progress)
    draws = group_of(trace)["p_more_cases"].to_numpy()
    stated, sampled = float(ending["p_more_cases"][-1]), float(draws.mean())
    variance = draws.var() / effective_size(draws[None])[0] if draws.var() else 0
    variance += (k is not None) * _PARTICLE_ERROR**2 * sampled * (1 - sampled)
    # Draws cannot show what happens less often than once among them.
    allowed = limit_for(1) * variance**0.5 + 1 / draws.size
    matches, convergence = abs(stated - sampled) <= allowed, diagnose(trace)
    day, target = (
        ending.indexes["date"][-1],
        phrase("the particle filter") if k else phrase("the conjugate form"),
    )
    outcome = (
        phrase("The samples match {target}", target=target)
        if matches
        else phrase("The samples DO NOT MATCH {target}", target=target)
    )
    message = phrase(
        "{outcome}: on {day} they give a chance of more cases of {sampled:.2%}, against "
        "{stated:.2%}, where chance allows a gap of {gap:.2f} points.",
        outcome=outcome,
        day=format_day(day),
        sampled=sampled,
        stated=stated,
        gap=100 * allowed,
    )
    message += f"\n{convergence.message}"
    columns = {"p_more_cases": stated, "sampled": sampled, "allowed": allowed}
    return Verdict(bool(matches), message, pd.DataFrame(columns, pd.Index([day], name="date")))
