"""R by day in closed form, held constant over a sliding window (Cori et al. 2013)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import xarray as xr

from tombana.arrays import BoolArray, FloatArray, IntArray
from tombana.data.read import CasesLike, as_cases
from tombana.inference.doubts import unknown_history
from tombana.inference.rt_table import SUMMARIES, flag_days, rt_table
from tombana.inference.window.conjugate import gamma_posterior, gamma_summaries
from tombana.inference.window.uncertain_interval import mixture_summaries
from tombana.inference.window.window_choice import choose_windows
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.plausible import plausible_intervals, spread_attr
from tombana.models.delays.serial_interval import SerialInterval
from tombana.models.renewal.equation import DEFAULT_WINDOW, RenewalData, renewal_data
from tombana.models.renewal.gamma_prior import DEFAULT_PRIOR, GammaPrior, require_prior
from tombana.models.reporting.flags import reporting_flags
from tombana.models.reporting.known import checked_complete
from tombana.provenance import record


@takes_fits
def estimate_rt(
    cases: CasesLike,
    si: SerialInterval,
    *,
    window: int | Literal["auto"] | Sequence[int] = DEFAULT_WINDOW,
    prior: GammaPrior = DEFAULT_PRIOR,
    si_spread: tuple[float, float] | None = None,
    complete: bool | None = None,
) -> xr.Dataset:
    """The exact posterior of the reproduction number R, for each day and region.

    A day's local cases are Poisson(R·Λ), where Λ is the infectiousness of earlier cases, and R is
    constant over the window that ends on that day. Real counts are often noisier than Poisson,
    and the intervals then too narrow: `check_noise` tells, and `smooth_rt` allows for it.

    Parameters
    ----------
    cases
        Daily counts: what `read_cases` returns, or anything that it takes.
    si
        The serial interval.
    window
        In days. ``"auto"`` takes, from 2 to 9, the one that best predicts each next day; a list
        gives other candidates.
    prior
        On R in each window.
    si_spread
        How uncertain the serial interval is: the standard errors of its mean and of its sd, in
        days. The result is then the mixture of the exact posteriors.
    complete
        Whether the last counts are all in. Without it, they are flagged if they look unfinished.

    Returns
    -------
    xarray.Dataset
        ``cases``, ``infectiousness``, ``r_direct`` (I/Λ), ``r_mean``, ``r_sd``, ``r_q025``,
        ``r_q05``, ``r_q25``, ``r_median``, ``r_q75``, ``r_q95``, ``r_q975``, ``p_growing``
        (P(R > 1)) and ``flag``; NaN where there is no estimate. A chosen window is in the
        coordinate ``window``, and each candidate's error in ``window_score`` (lower is better).

    Examples
    --------
    >>> import tombana as tb
    >>> exact = tb.estimate_rt(tb.load_example("sars2003"), tb.SerialInterval.gamma(8.4, 3.8))
    >>> round(float(exact.r_mean.sel(date=10)), 3)
    6.037
    """
    require_prior(prior)
    cases = as_cases(cases)
    complete, data = checked_complete(complete, cases), renewal_data(cases, si)
    windows, candidates, scores = choose_windows(cases, data, window, prior)

    sums = _window_sums(data, windows)
    if si_spread is None:
        posterior = gamma_summaries(*gamma_posterior(*sums, prior))
    else:
        intervals = plausible_intervals(si, si_spread)
        posterior = _averaged(cases, intervals, windows, prior, ~np.isnan(sums[0]))
    cv = (prior.shape + sums[0]) ** -0.5
    doubts = reporting_flags(cases, complete)
    doubts["unknown_history"] = unknown_history(cases, data, si, int(windows.max()), cv)
    flags = flag_days(~np.isnan(sums[0]), sums[0], sums[1], cv, **doubts)

    attrs = record(
        "rt",
        cases.attrs,
        method="window",
        window=int(windows.max()) if windows.min() == windows.max() else "auto",
        **prior.settings,
        **si.settings,
        si_spread=spread_attr(si_spread),
        complete=complete,
    )
    result = rt_table(cases, data, posterior, flags, attrs)
    if len(candidates) == 1:
        return result
    regions = cases.dims[:-1]
    result = result.assign_coords(window=(regions, windows), candidate=candidates)
    return result.assign(window_score=((*regions, "candidate"), scores))


def _window_sums(data: RenewalData, windows: IntArray) -> tuple[FloatArray, FloatArray]:
    """Each region's sums, over its own window."""
    cases, sources = np.empty((2, *data.local.shape))
    for window in np.unique(windows):
        chosen = windows == window
        cases[chosen], sources[chosen] = data[chosen].window_sums(int(window))
    return cases, sources


def _averaged(
    cases: xr.DataArray,
    intervals: list[SerialInterval],
    windows: IntArray,
    prior: GammaPrior,
    has_estimate: BoolArray,
) -> dict[str, FloatArray]:
    """The mixture's summaries, a region at a time to bound the memory."""
    posterior = {name: np.full(cases.shape, np.nan) for name in SUMMARIES}
    for region in np.ndindex(windows.shape):
        days = has_estimate[region]
        # The central interval has settled which days are too early.
        each = (replace(renewal_data(cases[region], si), mean_interval=0) for si in intervals)
        sums = np.array([data.window_sums(int(windows[region])) for data in each])[..., days]
        shape, rate = gamma_posterior(sums[:, 0], sums[:, 1], prior)
        for name, values in mixture_summaries(shape, rate).items():
            posterior[name][region][days] = values
    return posterior
