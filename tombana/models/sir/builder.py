"""The Bayesian SIR and SEIR-like models of Dehning et al. (Science, 2020), with change points."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tombana.data.read import CasesLike
from tombana.models.blueprint import Blueprint, attach
from tombana.models.priors import Prior, PriorLike, add_prior
from tombana.models.quiet import quiet
from tombana.models.reporting.weekday import weekday_of
from tombana.models.sir import equations
from tombana.models.sir.change_points import ChangePointsLike, day_offsets
from tombana.models.sir.equations import Parameters, Setting
from tombana.models.sir.inputs import Likelihood, SirInputs, check_inputs

with quiet():
    import pymc as pm
    import pytensor

    import tombana.models.sir.kernel_op  # noqa: F401  (lets the equations take PyTensor variables)

_DIMS = {
    "rate_factor": "change",
    "change_day": "change",
    "change_duration": "change",
    "exposure_factor": "days_earlier",
}


def sir_model(
    cases: CasesLike,
    population: float | None = None,
    *,
    change_points: ChangePointsLike = None,
    weekly: bool = True,
    likelihood: Likelihood = "student_t",
    priors: Mapping[str, PriorLike] | None = None,
) -> pm.Model:
    """An SIR epidemic whose spreading rate changes at a few points, seen through delayed reports.

    Parameters
    ----------
    cases
        Daily counts of one region. Missing days are left out of the likelihood.
    population
        The number of people. A bundled example brings its own.
    change_points
        `ChangePoint` objects, or bare dates. Without any, the rate is constant.
    weekly
        Whether reports dip once a week. Without it and without change points, this is the
        stationary model.
    likelihood
        ``"student_t"``, which forgives outliers, or ``"negative_binomial"``, for small counts.
    priors
        Replacements by name. Each is a dict of new settings for the default, a PyMC distribution
        made with ``.dist``, or a number that fixes the parameter. Rates are a day, and times are
        in days. The names are ``spreading_rate`` (before any change), ``recovery_rate``,
        ``reporting_delay``, ``initial_infected``, ``rate_factor``, ``change_day``,
        ``change_duration``, ``weekend_factor``, ``weekend_phase``, and ``noise_scale`` or
        ``overdispersion``.

    Returns
    -------
    pymc.Model
        With ``spreading_rate``, ``growth_rate`` and ``reproduction_number`` for each ``period``,
        and ``expected_cases`` and the observed ``cases`` for each reported ``date``.

    Examples
    --------
    >>> import tombana as tb
    >>> cases = tb.load_example("madagascar2020")
    >>> model = tb.sir_model(cases, weekly=False, priors={"reporting_delay": {"median": 5}})
    >>> [variable.name for variable in model.free_RVs]
    ['first_spreading_rate', 'recovery_rate', 'reporting_delay', 'initial_infected', 'noise_scale']
    """
    return build_model(
        check_inputs(
            "sir",
            cases,
            population,
            change_points=change_points,
            weekly=weekly,
            likelihood=likelihood,
            priors=priors,
        )
    )


def seir_model(
    cases: CasesLike,
    population: float | None = None,
    *,
    change_points: ChangePointsLike = None,
    weekly: bool = True,
    likelihood: Likelihood = "student_t",
    priors: Mapping[str, PriorLike] | None = None,
) -> pm.Model:
    """`sir_model` with an incubation of 1 to 8 days, and reports spread around their delay.

    It takes the same arguments, and has three more priors: ``incubation_period`` (its median, in
    days), and ``exposure_scale`` and ``exposure_factor``, whose product is the number exposed on
    each of the 8 days before the start. Its spreading rates are about five times SIR's for the
    same growth, so the ``rate`` of a `ChangePoint` does not carry over from one to the other.

    Examples
    --------
    >>> import tombana as tb
    >>> model = tb.seir_model(tb.load_example("flu1918"), change_points=[30])
    >>> model.coords["period"]
    (0, 1)
    """
    return build_model(
        check_inputs(
            "seir",
            cases,
            population,
            change_points=change_points,
            weekly=weekly,
            likelihood=likelihood,
            priors=priors,
        )
    )


def build_model(inputs: SirInputs) -> pm.Model:
    """The model for checked inputs. All its numbers are data, so one compilation serves any."""
    structure = inputs.structure
    coords = {"date": inputs.counts.index, **structure.coords}
    with quiet(), pm.Model(coords=coords, model=None) as model:
        setting = _add_setting(inputs)
        parameters = _add_priors(inputs)
        parameters |= _add_derived(parameters, inputs)
        trend, expected = equations.expected_reports(structure, parameters, setting)
        expected = pm.Deterministic("expected_cases", expected, dims="date")
        family, arguments = equations.count_distribution(structure, parameters, trend, expected)
        whole = structure.likelihood == "negative_binomial"
        counts = pm.Data("counts", inputs.counts.to_numpy("int64" if whole else None), dims="date")
        getattr(pm, family)("cases", **arguments, observed=counts, dims="date")
    # In SEIR the initial infections and exposures stand in for each other, which bends the ridge.
    accept = 0.95 if structure.variant == "seir" else 0.8
    # There, too, a delay beyond the lead explains the first counts away, by reading zeros for them.
    limits = {"reporting_delay": float(inputs.lead)} if structure.variant == "seir" else {}
    attach(model, Blueprint(inputs.attrs, True, accept, start_below=limits))
    return model


def _add_setting(inputs: SirInputs) -> Setting:
    days = day_offsets(inputs.counts.index)
    if inputs.structure.by_reports:
        # Among the data, so that any sampler's trace says how it is to be replayed.
        pm.Data("stepped_by_reports", 1.0)
    return Setting(
        population=pm.Data("population", inputs.population),
        lead=pm.Data("lead", float(inputs.lead)),
        steps=pytensor.shared(np.arange(-inputs.lead, days[-1] + 1), "steps"),
        days=pytensor.shared(days, "days"),
        weekdays=pytensor.shared(weekday_of(inputs.counts.index).astype(float), "weekdays"),
    )


def _add_priors(inputs: SirInputs) -> dict[str, Any]:
    parameters = {}
    for name, prior in inputs.priors.items():
        variable = "first_spreading_rate" if name == "spreading_rate" else name
        if name == "weekend_phase" and isinstance(prior, Prior) and prior.family == "VonMises":
            parameters[variable] = _add_phase(prior, _rough_phase(inputs.counts))
        else:
            parameters[variable] = add_prior(variable, prior, _DIMS.get(name))
    return parameters


def _add_phase(prior: Prior, centre: float) -> Any:
    """Sample the phase on a circle that is cut open opposite `centre`. The prior is unchanged.

    PyMC's own transform repeats the circle without end. Where the counts have no weekly pattern
    the posterior is flat along it, and NUTS would never turn back.
    """
    turned = Prior("VonMises", **prior.settings | {"mean": prior.settings["mean"] - centre})
    cut = pm.distributions.transforms.Interval(-np.pi, np.pi)
    turn = add_prior("weekend_phase_offset", turned, default_transform=cut)
    phase = pytensor.shared(np.array(centre), "rough_phase") + turn
    return pm.Deterministic("weekend_phase", (phase + np.pi) % (2 * np.pi) - np.pi)


def _rough_phase(counts: "pd.Series[float]") -> float:
    """The phase that puts the weekly dip where the counts are lowest against their neighbours."""
    level = np.log1p(counts)
    excess = level - level.rolling(7, center=True, min_periods=1).mean()
    return float(np.angle(-np.sum(excess * np.exp(-2j * np.pi * weekday_of(counts.index) / 7))))


def _add_derived(parameters: Parameters, inputs: SirInputs) -> dict[str, Any]:
    given = [np.nan if each.rate is None else each.rate for each in inputs.changes.values()]
    rates = equations.period_rates(
        parameters["first_spreading_rate"],
        parameters["rate_factor"] if inputs.changes else np.zeros(0),
        pytensor.shared(np.array(given, dtype=float), "expected_rates"),
    )
    rates = pm.Deterministic("spreading_rate", rates, dims="period")
    recovery = parameters["recovery_rate"]
    incubation = equations.incubation_weights(inputs.structure, parameters)
    pm.Deterministic(
        "growth_rate", equations.growth_rates(rates, recovery, incubation), dims="period"
    )
    pm.Deterministic("reproduction_number", rates / recovery, dims="period")
    derived = {"spreading_rate": rates}
    if inputs.structure.variant == "seir":
        # As a product, not as draws at that scale, which would make a funnel for the sampler.
        exposures = parameters["exposure_scale"] * parameters["exposure_factor"]
        derived["initial_exposures"] = pm.Deterministic(
            "initial_exposures", exposures, dims="days_earlier"
        )
    return derived
