"""SIR and SEIR in age groups that meet by a contact matrix.

C(i, j) is the number of people of group j whom one person of group i meets in a day. The force of
infection on group i is β·Σⱼ C(i, j)·I(j)/N(j). Arrays end in the axes (group, day).
"""

from collections.abc import Mapping

import numpy as np

from tombana.arrays import FloatArray
from tombana.errors import InputError
from tombana.translation import phrase


def largest_eigenvalue(matrices: FloatArray) -> FloatArray:
    """Of each matrix on the last two axes."""
    return np.asarray(np.abs(np.linalg.eigvals(matrices)).max(axis=-1))


def spreading_rate(
    reproduction_number: FloatArray, recovery: FloatArray, contacts: FloatArray
) -> FloatArray:
    """The λ at which the next-generation matrix has this largest eigenvalue.

    That matrix is β·N(i)·C(i, j) / (N(j)·μ(j)), in which the populations only rescale the
    eigenvectors. λ is β times the largest eigenvalue of C, so with one μ for all, R₀ = λ/μ.
    """
    if (recovery == recovery[..., :1, :]).all():
        return reproduction_number * recovery
    if not recovery.all():
        raise InputError(
            phrase("a group that never recovers has no R₀; give the spreading rate instead")
        )
    by_day = np.swapaxes(recovery, -1, -2)[..., None, :]
    per_contact = largest_eigenvalue(contacts / by_day)[..., None, :]
    return np.asarray(reproduction_number * largest_eigenvalue(contacts) / per_contact)


def run_groups(
    settings: Mapping[str, FloatArray],
    spreading: FloatArray,
    contacts: FloatArray,
    cuts: Mapping[int, FloatArray],
    depletion: bool,
) -> list[FloatArray]:
    """The susceptible, exposed, infected, recovered, new and total, from the start on.

    These are the steps of `equations.run_days`, with a force of infection for each group.
    `spreading` is λ on each day after the start. `cuts` holds, by the day from which it applies,
    the share of each cell of `contacts` that is lost.
    """
    population, infected, recovered = (
        settings[name][..., 0] for name in ("population", "initial_infected", "initial_recovered")
    )
    exposed = settings.get("initial_exposed", np.zeros(1))[..., 0]
    susceptible = np.maximum(population - exposed - infected - recovered, 0)
    # No pool can lose more than it holds.
    recovery = np.broadcast_to(np.minimum(settings["recovery_rate"], 1), spreading.shape)
    incubation = settings.get("incubation_rate")
    mixing = usual = contacts / largest_eigenvalue(contacts)
    total, new = infected + recovered, np.full_like(infected, np.nan)
    course = np.empty((6, *population.shape, spreading.shape[-1] + 1))
    course[..., 0] = np.broadcast_arrays(susceptible, exposed, infected, recovered, new, total)
    for day in range(spreading.shape[-1]):
        if day + 1 in cuts:
            mixing = usual * (1 - cuts[day + 1])
        force = spreading[..., day] * ((infected / population) @ mixing.T)
        caught, healed = np.minimum(force, 1) * susceptible, recovery[..., day] * infected
        new = caught if incubation is None else np.minimum(incubation[..., 0], 1) * exposed
        susceptible = susceptible - caught if depletion else susceptible
        exposed, infected = exposed + caught - new, infected - healed + new
        recovered, total = recovered + healed, total + new
        course[..., day + 1] = susceptible, exposed, infected, recovered, new, total
    return list(course)
