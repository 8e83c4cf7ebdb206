"""How well weekly totals are forecast, on the JHU counts from March 2021 to March 2022.

Run it as it is for the held-out European countries, or with --tuning for the others.
"""

import argparse
import warnings

import xarray as xr
from forecast_countries import FIRST_ORIGIN, HELD_OUT, LAST_ORIGIN, TUNING
from measure import JHU, public_file, report

import tombana as tb
from tombana.diagnostics.backtests.scores import pooled

SI = tb.SerialInterval.gamma(6.48, 3.83)
MOST_RELATIVE_SCORE = {1: 0.8, 2: 0.9}


def main(countries: tuple[str, ...] = HELD_OUT, jobs: int = 1) -> None:
    """Backtest both methods, and print the smooth one's figures against their targets."""
    if (path := public_file(JHU)) is None:
        return
    warnings.simplefilter("ignore", tb.TombanaWarning)
    cases = tb.read_cases(path, region=countries)
    origins = {"first_origin": FIRST_ORIGIN, "last_origin": LAST_ORIGIN}
    smooth, window = (
        tb.backtest(cases, SI, method=method, **origins, seed=1, jobs=jobs, progress=True)
        for method in ("smooth", "window")
    )
    print(f"{smooth.sizes['region']} countries, {smooth.sizes['origin']} origins")
    print(_table(smooth), _table(window.sel(model=["window"])), sep="\n")
    by_country = pooled(smooth, ["origin"])["relative_log_wis"].sel(model="smooth")
    for week, most in MOST_RELATIVE_SCORE.items():
        ours = smooth.sel(model="smooth", week=week)
        coverage = ours["coverage"].sel(interval=0.9).item()
        report(f"Week {week}, score on log counts", ours["relative_log_wis"].item(), at_most=most)
        report(f"Week {week}, 90% coverage", coverage, at_least=0.8)
        report(f"Week {week}, 90% coverage", coverage, at_most=0.97)
        ranked = by_country.sel(week=week).to_series().sort_values()
        lost = ", ".join(f"{name} {score:.2f}" for name, score in ranked[ranked >= 1].items())
        print(f"Week {week}, no better than carrying forward in: {lost or 'none'}")


def _table(scores: xr.Dataset) -> str:
    coverage = {f"in {q:.0%}": scores["coverage"].sel(interval=q, drop=True) for q in (0.5, 0.9)}
    columns = scores[["relative_log_wis", "relative_wis"]].assign(coverage)
    return columns.to_dataframe(["model", "week"]).round(3).to_string()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="use the tuning countries")
    parser.add_argument("--jobs", type=int, default=1, help="processes to use")
    options = parser.parse_args()
    main(TUNING if options.tuning else HELD_OUT, options.jobs)
