"""An estimate under every mix of priors, windows, serial intervals, start dates or delays."""

import itertools
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from tombana.arrays import FloatArray
from tombana.data.days import DayLike, format_day, locate
from tombana.data.read import CasesLike, as_cases
from tombana.data.regions import failures_where, with_failures
from tombana.diagnostics.sensitivity.refits import refit_settings, refit_study
from tombana.diagnostics.sensitivity.study_settings import (
    LISTED_SETTINGS,
    SETTINGS,
    WINDOW_SETTINGS,
    StudySettings,
    alternatives,
    study_settings,
)
from tombana.errors import InputError, warn
from tombana.inference.doubts import unknown_history
from tombana.inference.methods import choose_method
from tombana.inference.rt_table import flag_days
from tombana.inference.window.conjugate import gamma_summaries, update
from tombana.models.delays.delay import Delay
from tombana.models.delays.fits_as_arguments import takes_fits
from tombana.models.delays.serial_interval import SerialInterval, require_serial_interval
from tombana.models.renewal.equation import renewal_data
from tombana.models.renewal.gamma_prior import matched_scale
from tombana.models.reporting.flags import reporting_flags
from tombana.models.reporting.known import checked_complete
from tombana.models.signals.lineup import checked_signals, stand_in
from tombana.models.signals.signal import Signal
from tombana.provenance import record
from tombana.translation import phrase
from tombana.wording import setting

Numbers: TypeAlias = float | Sequence[float] | FloatArray | None


@takes_fits
def sensitivity(
    cases: CasesLike | Signal,
    si: SerialInterval,
    *,
    prior_shape: Numbers = None,
    prior_scale: Numbers | str | Sequence[float | str] = None,
    window: int | Sequence[int] | None = None,
    si_mean: Numbers = None,
    si_sd: Numbers = None,
    start: DayLike | Sequence[DayLike] | None = None,
    date: DayLike | None = None,
    delay: Delay | None = None,
    delay_mean: Numbers = None,
    delay_sd: Numbers = None,
    method: str | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Show how far an estimate of R depends on its settings.

    A list varies a setting, and a single value holds it there. With no list at all, every setting
    that was not given is varied over a usual range. `summarize` ranks the settings, and says
    whether the conclusion survives them.

    Parameters
    ----------
    cases, si
        As for `estimate_rt`. A `Signal` may stand for the cases, as in `infection_rt`.
    prior_shape, prior_scale
        Of the Gamma prior on R. A scale can be ``"matched"``.
    window, si_mean, si_sd
        In days.
    start
        The first day whose counts are used.
    date
        The day of the estimate: the last by default, or ``"all"``.
    delay, delay_mean, delay_sd
        As for `infection_rt`, and other means and sds for it, in days. The study is then of that
        method, and its default date is the last that the counts speak of under every delay.
    method
        ``"window"``, ``"smooth"``, ``"infections"`` or ``"case"``. Without it, the window, unless
        a setting belongs to another. All but the window are fitted again for each mix.
    **settings
        Any of the method's own, such as ``smoothness=[0.02, 0.1]``, ``complete=[True, False]`` or
        ``holidays=["MG", "none"]``. A dict names the values of one that is itself a list. The
        first value stands as the usual one.

    Returns
    -------
    xarray.Dataset
        The ``r_*`` variables, ``p_growing`` and ``flag`` of `estimate_rt`, with a dimension for
        each varied setting. At most 5 million cells.

    Examples
    --------
    >>> import tombana as tb
    >>> cases, si = tb.load_example("sars2003"), tb.SerialInterval.gamma(8.4, 3.8)
    >>> study = tb.sensitivity(cases, si, prior_shape=[0.1, 1, 5], window=[2, 7, 9], date=60)
    >>> study.r_mean.dims
    ('prior_shape', 'window')
    """
    require_serial_interval(si, may_change=True)
    if isinstance(cases, Signal):
        cases, delay, settings = _of_signal(cases, delay, settings)
    else:
        cases = as_cases(cases)
    given = (prior_shape, prior_scale, window, si_mean, si_sd, start, delay_mean, delay_sd)
    named = dict(zip(LISTED_SETTINGS, given, strict=True))
    if delay is None and (delay_mean is not None or delay_sd is not None):
        raise InputError(
            phrase("there is no delay to vary; give {delay} as well", delay=setting("delay"))
        )
    if unknown := [name for name in settings if name not in SETTINGS]:
        raise InputError(
            f"no method has the setting {unknown[0]}; choose from {', '.join(SETTINGS)}"
        )
    chosen, own = choose_method(method, "window", {"delay": delay, **settings})
    all_days = isinstance(date, str) and date == "all"
    days = cases.indexes["date"]
    if date is not None and not all_days:
        days = days[: locate(days, date, phrase("the date")) + 1]
    if (
        chosen.name == "window"
        and own.keys() <= {"complete"}
        and not alternatives("complete", own.get("complete"))
    ):
        complete = checked_complete(own.get("complete"), cases)
        mixes = study_settings({name: named[name] for name in WINDOW_SETTINGS}, si, days)
        study = _window_study(cases, si, mixes, len(days), all_days, complete)
    else:
        mixes = refit_settings(chosen, named, own, si, days)
        study = refit_study(chosen, cases, si, own, mixes, None if date is None else days, all_days)

    lacking = study["r_mean"].isel(date=-1).isnull().all(list(mixes.values))
    cause = phrase("no estimate on {day}", day=format_day(study["date"][-1]))
    attrs = record("sensitivity", cases.attrs, si_method=si.method, usual=_usual(mixes))
    study.attrs = with_failures(attrs, failures_where(lacking, lambda _: cause))
    held = [name for name in mixes.values if name not in mixes.varied]
    return study.squeeze(held if all_days else [*held, "date"])


def _of_signal(
    signal: Signal, delay: Delay | None, settings: dict[str, Any]
) -> tuple[xr.DataArray, Delay | None, dict[str, Any]]:
    """The counts that stand in for a signal, its delay, and the settings with it among them."""
    signals = checked_signals([signal, *checked_signals(settings.get("signals"))])
    return stand_in(signals), delay or signal.delay, settings | {"signals": signals}


def _window_study(
    cases: xr.DataArray,
    si: SerialInterval,
    settings: StudySettings,
    days: int,
    all_days: bool,
    complete: bool | None,
) -> xr.Dataset:
    """On the first `days` of the counts, or on the last of those."""
    kept = slice(0 if all_days else days - 1, days)
    reporting = reporting_flags(cases, complete)
    shown, cases = cases.isel(date=kept), cases.head(date=days)
    settings.require_size(cases.sizes.get("region", 1), shown.sizes["date"])

    local, sources, history = _window_sums(cases, si, settings, shown.sizes["date"])
    _require_estimates(local, cases, all_days)
    shape, rate = _posteriors(local, sources, settings)
    doubts = {flag: marked[..., kept] for flag, marked in reporting.items()}
    doubts["unknown_history"] = history == 1
    flags = flag_days(~np.isnan(shape), local, sources, shape**-0.5, **doubts)

    dims = (*WINDOW_SETTINGS, *cases.dims)
    variables = {**gamma_summaries(shape, rate), "flag": flags}
    labels = {name: shown[name].values for name in ("region", "date") if name in shown.coords}
    return xr.Dataset(
        {name: (dims, values) for name, values in variables.items()},
        coords=settings.labels | labels,
    )


def _window_sums(
    cases: xr.DataArray, si: SerialInterval, settings: StudySettings, days: int
) -> FloatArray:
    """ΣI, ΣΛ and whether history is unknown, over (window, si_mean, si_sd, start, ..., date)."""
    windows, means, sds, starts = (settings.values[name] for name in WINDOW_SETTINGS[2:])
    sums = np.full(
        (3, len(windows), len(means), len(sds), len(starts), *cases.shape[:-1], days), np.nan
    )
    parts = [cases.sel(date=slice(first, None)) for first in starts]
    for (i, mean), (j, sd) in itertools.product(enumerate(means), enumerate(sds)):
        interval = si if si.method == "weights" or si.earlier else si.scaled(mean, sd)
        for k, part in enumerate(parts):
            data = renewal_data(part, interval)
            for w, window in enumerate(windows):
                local, sources = data.window_sums(window)
                history = unknown_history(part, data, interval, window, (1 + local) ** -0.5)
                last = np.array([local, sources, history])[..., -days:]
                sums[:, w, i, j, k, ..., -last.shape[-1] :] = last
    return sums


def _posteriors(
    cases: FloatArray, sources: FloatArray, settings: StudySettings
) -> tuple[FloatArray, FloatArray]:
    """Shapes and rates, with the prior's shape and scale as two more axes in front."""
    shapes = np.reshape(settings.values["prior_shape"], (-1, *[1] * cases.ndim))
    scales = np.empty((len(shapes), len(settings.values["prior_scale"]), *cases.shape))
    for index, scale in enumerate(settings.values["prior_scale"]):
        scales[:, index] = matched_scale(shapes, cases, sources) if scale == "matched" else scale
    shape, rate = update(cases, sources, shapes[:, None], scales)
    return np.broadcast_to(shape, rate.shape), rate


def _require_estimates(sums: FloatArray, cases: xr.DataArray, all_days: bool) -> None:
    day = format_day(cases.indexes["date"][-1])
    lacking = np.isnan(sums[..., -1])
    if lacking.all():
        raise InputError(
            phrase(
                "{day} has no estimate under any of these settings, as it is too soon after the "
                "first case; give a later date, an earlier start or a shorter window",
                day=day,
            )
        )
    if lacking.any() and not all_days:
        warn(
            phrase(
                "In {lacking:,} of {mixes:,} mixes of the settings, {day} has no estimate: it is "
                "too soon after the first case, or there is none. They are left empty.",
                lacking=lacking.sum(),
                mixes=lacking.size,
                day=day,
            )
        )


def _usual(settings: StudySettings) -> dict[str, Any]:
    return {name: value for name, value in settings.usual.items() if name != "start"}
