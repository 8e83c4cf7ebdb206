"""How well the chains have mixed. The sampler stops by these figures; `diagnose` reports them."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats

from tombana.arrays import FloatArray
from tombana.data.days import format_day
from tombana.translation import listed, phrase
from tombana.wording import AND

MOST_R_HAT = 1.01
LEAST_ESS = 400
MOST_DIVERGENT = 0.01  # as a share of the draws

_MOST_REMEMBERED = 32
_REMEMBERED: dict[object, dict[str, FloatArray]] = {}


@dataclass(frozen=True)
class Mixing:
    """R-hat and the effective sample sizes of each parameter, and the sampler's own alarms."""

    table: pd.DataFrame
    chains: int
    draws: int  # over all chains
    divergences: int
    deepest_trees: int  # draws whose trajectory was cut short at the greatest depth
    peak_shares: tuple[float, ...] = ()  # of the probability, where chains sit at several peaks

    @property
    def r_hat(self) -> float:
        """The largest R-hat."""
        return float(self.table["r_hat"].fillna(np.inf).max())

    @property
    def ess(self) -> "pd.Series[float]":
        """The lesser of each parameter's bulk and tail effective sample sizes."""
        return self.table[["ess_bulk", "ess_tail"]].fillna(0).min(axis=1)

    @property
    def diverges(self) -> bool:
        """Whether so many trajectories diverged that part of the posterior may be missed."""
        return self.divergences > MOST_DIVERGENT * self.draws

    @property
    def needs_more_draws(self) -> bool:
        """Whether the chains fall short in a way that longer ones could mend."""
        return bool(self.ess.min() < LEAST_ESS or (self.chains > 1 and self.r_hat > MOST_R_HAT))

    def faults(self) -> list[str]:
        """Each reason not to trust the draws, in words. None means that they have converged."""
        found = []
        if len(self.peak_shares) > 1:
            found.append(
                phrase(
                    "the posterior has {number} separate peaks, which hold about {shares} of it",
                    number=len(self.peak_shares),
                    shares=listed((f"{share:.0%}" for share in self.peak_shares), AND),
                )
            )
        if self.chains < 2:
            found.append(phrase("one chain has no other to be compared with"))
        elif self.r_hat > MOST_R_HAT:
            worst = self.table["r_hat"].fillna(np.inf).idxmax()
            found.append(
                phrase(
                    "the chains disagree on {name!s} (R-hat {r_hat:.3f}, above {most})",
                    name=worst,
                    r_hat=self.r_hat,
                    most=MOST_R_HAT,
                )
            )
        if self.ess.min() < LEAST_ESS:
            found.append(
                phrase(
                    "{name!s} has only {draws} effective draws ({least} are needed)",
                    name=self.ess.idxmin(),
                    draws=int(self.ess.min()),
                    least=LEAST_ESS,
                )
            )
        if self.diverges:
            found.append(
                phrase(
                    "{divergences:,} of {draws:,} draws diverged",
                    divergences=self.divergences,
                    draws=self.draws,
                )
            )
        return found


def measure_mixing(posterior: xr.Dataset, stats: xr.Dataset) -> Mixing:
    """Measure every element of every variable in `posterior` that is not a constant."""
    chains, draws = posterior.sizes["chain"], posterior.sizes["draw"]
    names = [name for variable in posterior.values() for name in element_names(variable)]
    values = np.concatenate([by_element(variable) for variable in posterior.values()])
    varies = (values != values[:, :1, :1]).any(axis=(1, 2))
    # Where nothing varies the sampler never moved, and that must fail.
    keep = varies if varies.any() else ~varies
    table = pd.DataFrame(
        _remembered_columns(values[keep]), index=pd.Index(np.array(names)[keep], name="parameter")
    )
    return Mixing(
        table,
        chains,
        chains * draws,
        divergences=_count(stats, "diverging"),
        deepest_trees=_count(stats, "maxdepth_reached", "reached_max_treedepth"),
        peak_shares=tuple(share for share, _ in chains_by_peak(stats)),
    )


def chains_by_peak(stats: xr.Dataset) -> list[tuple[float, list[int]]]:
    """Each peak's share of the probability and its chains, where `sample` weighed several."""
    if "peak" not in stats or stats["peak"].dims != ("chain", "draw") or not stats["peak"].size:
        return []
    first = stats[["peak", "peak_share"]].isel(draw=0).to_dataframe()
    peaks = first[first["peak"] > 0].groupby("peak")["peak_share"]
    return [(float(shares.iloc[0]), shares.index.tolist()) for _, shares in peaks]


def _remembered_columns(values: FloatArray) -> dict[str, FloatArray]:
    """`diagnose` mostly follows `sample`, and a thousand parameters take ArviZ several seconds."""
    key = values.shape, hashlib.sha256(np.ascontiguousarray(values).data).digest()
    if (columns := _REMEMBERED.get(key)) is None:
        columns = _REMEMBERED[key] = _columns(values)
        for old in list(_REMEMBERED)[:-_MOST_REMEMBERED]:
            _REMEMBERED.pop(old, None)
    return columns


def _columns(values: FloatArray) -> dict[str, FloatArray]:
    """ArviZ's figures for draws of shape (element, chain, draw)."""
    axes = {"chain_axis": 1, "draw_axis": 2}
    unknown = np.full(len(values), np.nan)
    if values.shape[2] < 4:
        return {"r_hat": unknown, "ess_bulk": unknown, "ess_tail": unknown}
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "r_hat": array_stats.rhat(values, **axes) if values.shape[1] > 1 else unknown,
            "ess_bulk": array_stats.ess(values, method="bulk", **axes),
            "ess_tail": array_stats.ess(values, method="tail", prob=(0.05, 0.95), **axes),
        }


def by_element(variable: xr.DataArray) -> FloatArray:
    """A variable's draws, with the shape (element, chain, draw)."""
    values = variable.transpose(..., "chain", "draw").to_numpy()
    return np.ascontiguousarray(values, dtype=float).reshape(-1, *values.shape[-2:])


def element_names(variable: xr.DataArray) -> list[str]:
    """``name[label, ...]`` for each element, in the order of `by_element`."""
    dims = [dim for dim in variable.dims if dim not in ("chain", "draw")]
    labels = [[_label(value) for value in variable[dim].to_numpy()] for dim in dims]
    if not labels:
        return [str(variable.name)]
    return [f"{variable.name}[{', '.join(each)}]" for each in pd.MultiIndex.from_product(labels)]


def _label(value: object) -> str:
    return format_day(value) if isinstance(value, np.datetime64) else str(value)


def _count(stats: xr.Dataset, *names: str) -> int:
    return sum(int(stats[name].sum()) for name in names if name in stats)
