"""Any result in words."""

from typing import Any

import xarray as xr

from tombana.diagnostics.summaries.estimate import summarize_estimate
from tombana.diagnostics.summaries.study import summarize_study
from tombana.diagnostics.summaries.week import summarize_week
from tombana.errors import InputError
from tombana.verdict import Verdict

_BY_KIND = {"rt": summarize_estimate, "sensitivity": summarize_study, "week": summarize_week}


def summarize(result: Any) -> Verdict:
    """Say what a result shows, with the table behind the words.

    Parameters
    ----------
    result
        From `estimate_rt`, `smooth_rt`, `sensitivity` or `evaluate_week`; or the trace of a
        `sir_model` or `seir_model`.

    Returns
    -------
    Verdict
        ``.passed`` says, for an estimate, that its last day has an R worth quoting; for a study,
        that "growing" or "shrinking" survives all settings; for a week, that a reference explains
        all its days or all but one; and for a trace, that the fit converged.

    Examples
    --------
    >>> import tombana as tb
    >>> cases = tb.load_example("sars2003", end=60)
    >>> print(tb.summarize(tb.estimate_rt(cases, tb.SerialInterval.gamma(8.4, 3.8))))
    On day 60 the epidemic is shrinking: R = 0.53 (95% interval 0.44 to 0.63), and the chance
    that R is above 1 is <1%.
    """
    if not isinstance(result, xr.Dataset | xr.DataArray):
        from tombana.diagnostics.summaries.sir_fit import summarize_fit

        return summarize_fit(result)
    if isinstance(result, xr.DataArray) or result.attrs.get("kind") not in _BY_KIND:
        raise InputError(
            "summarize takes the result of estimate_rt, smooth_rt, sensitivity or evaluate_week, "
            "or the trace of an SIR or SEIR model"
        )
    return _BY_KIND[result.attrs["kind"]](result)
