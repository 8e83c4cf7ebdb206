"""What a builder tells the sampler about the ordinary PyMC model that it returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pymc as pm

_ATTRIBUTE = "_tombana_blueprint"


@dataclass(frozen=True)
class Blueprint:
    """A model's settings, and the shape of its posterior.

    Attributes
    ----------
    attrs
        What the trace records: the model's kind, its settings and the repairs to its data.
    correlated
        Whether the posterior has ridges and false modes. The sampler then searches for its
        starts and adapts a low-rank mass matrix; otherwise neither is worth its time.
    target_accept
        The acceptance rate at which NUTS crosses this posterior without diverging.
    start_below
        Limits, by a variable's name, beyond which a peak is an artefact of the model. No chain
        starts at such a peak if there is another, and one that settles there alone is run again.
    """

    attrs: dict[str, Any] = field(default_factory=dict)
    correlated: bool = True
    target_accept: float = 0.8
    start_below: dict[str, float] = field(default_factory=dict)


def attach(model: pm.Model, blueprint: Blueprint) -> None:
    """Keep the blueprint with the model, where it survives whatever a user adds."""
    setattr(model, _ATTRIBUTE, blueprint)


def blueprint_of(model: pm.Model) -> Blueprint:
    """The model's blueprint. One that was built elsewhere is sampled as PyMC would sample it."""
    # No search for the mode: in a hierarchical model that would lead into the funnel's neck.
    return getattr(model, _ATTRIBUTE, Blueprint(correlated=False))
