"""Least squares in two series, when each row reaches back only so many days.

The unknowns are x and r on each day. Days are cut into blocks as long as that reach, so that a
block's rows touch only its own unknowns and a few that it takes over from the block before. The
banded Cholesky factor is then a chain of small dense ones, and so is the band of the inverse.

Rows lie over (block, row), and unknowns along one axis: what the first block takes over, then
each block's r and x. Arrays of either may have one more axis, for several problems at once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from tombana.arrays import FloatArray, IntArray

R_REACH = 2  # days: a step of the walk depends on the one before
_LEAST_BLOCK = 14  # days; with fewer, the time goes into Python's loop over blocks


@dataclass(frozen=True)
class Layout:
    """Where each day's unknowns and rows lie. Each of several kinds of row has one a day."""

    days: int
    reach: int

    @cached_property
    def block(self) -> int:
        """The days in a block."""
        return max(self.reach, _LEAST_BLOCK)

    @cached_property
    def blocks(self) -> int:
        """The number of blocks. The last is filled up with days that nothing refers to."""
        return -(-self.days // self.block)

    @cached_property
    def handed(self) -> int:
        """The unknowns that a block hands on: its last r, and all its x."""
        return R_REACH + self.block

    @cached_property
    def fronts(self) -> IntArray:
        """Over (block, column): the unknowns that a block's rows touch."""
        width = 2 * self.block
        return np.arange(self.blocks)[:, None] * width + np.arange(self.handed + width)

    @cached_property
    def r(self) -> IntArray:
        """The place of each day's r."""
        return self.fronts[:, self.handed : -self.block].ravel()[: self.days]

    @cached_property
    def x(self) -> IntArray:
        """The place of each day's x."""
        return self.r + self.block

    def to_rows(self, values: FloatArray) -> FloatArray:
        """From (kind, day, ...) to (block, row, ...)."""
        kinds, rest = len(values), values.shape[2:]
        padded = np.zeros((kinds, self.blocks * self.block, *rest))
        padded[:, : self.days] = values
        by_block = padded.reshape(kinds, self.blocks, self.block, *rest).swapaxes(0, 1)
        return by_block.reshape(self.blocks, kinds * self.block, *rest)

    def to_days(self, rows: FloatArray) -> FloatArray:
        """From (block, row, ...) to (kind, day, ...)."""
        kinds, rest = rows.shape[1] // self.block, rows.shape[2:]
        by_kind = rows.reshape(self.blocks, kinds, self.block, *rest).swapaxes(0, 1)
        return by_kind.reshape(kinds, self.blocks * self.block, *rest)[:, : self.days]

    def design(self, kinds: Sequence[tuple[FloatArray, FloatArray]]) -> FloatArray:
        """Over (block, row, column), from each kind's coefficients on x and r over (day, lag)."""
        own = np.arange(self.block)[:, None]
        design = np.zeros((self.blocks, len(kinds) * self.block, self.fronts.shape[1]))
        for kind, (on_x, on_r) in enumerate(kinds):
            for values, now, before in (
                (on_x, self.handed + self.block, self.handed),
                (on_r, self.handed, R_REACH),
            ):
                day = own - np.arange(values.shape[1])
                columns = day + np.where(day < 0, before, now)
                design[:, kind * self.block + own, columns] = self.to_rows(values[None])
        return design


class Factor:
    """The Cholesky factor of JᵀJ, for a `design` J whose rows have unit variance."""

    def __init__(self, layout: Layout, design: FloatArray) -> None:
        self.layout, self.design = layout, design
        own, handed = 2 * layout.block, layout.handed
        fronts = design.swapaxes(1, 2) @ design
        unused = np.ones(layout.fronts[-1, -1] + 1)
        unused[layout.r] = unused[layout.x] = 0
        diagonal = np.arange(own + handed)
        fronts[:, diagonal, diagonal] += unused[layout.fronts]
        # A block eliminates its first unknowns: inverse = L⁻¹, and link = L⁻¹ × their coupling.
        self._inverse = np.empty((layout.blocks, own, own))
        self._link = np.empty((layout.blocks, own, handed))
        left = np.zeros((handed, handed))
        for block, front in enumerate(fronts):
            front[:handed, :handed] += left
            self._inverse[block] = inverse = inverse_root(front[:own, :own])
            self._link[block] = link = inverse @ front[:own, own:]
            left = front[own:, own:] - link.T @ link
        self._last = inverse_root(left)

    @property
    def log_determinant(self) -> float:
        """Of JᵀJ."""
        roots = np.append(self._inverse.diagonal(axis1=1, axis2=2), self._last.diagonal())
        return float(-2 * np.log(roots).sum())

    def solve(self, targets: FloatArray) -> FloatArray:
        """The unknowns that come closest to `targets`, which lie over (block, row, problem)."""
        own, handed = 2 * self.layout.block, self.layout.handed
        pulls = self.design.swapaxes(1, 2) @ targets
        left = np.zeros((handed, targets.shape[-1]))
        for pull, inverse, link in zip(pulls, self._inverse, self._link, strict=True):
            pull[:handed] += left
            pull[:own] = inverse @ pull[:own]
            left = pull[own:] - link.T @ pull[:own]
        return self.unwind(np.concatenate([*pulls[:, :own], self._last @ left]))

    def unwind(self, white: FloatArray) -> FloatArray:
        """L⁻ᵀ × `white`. From standard normals for the last blocks alone, it draws just those."""
        own, handed = 2 * self.layout.block, self.layout.handed
        found = np.empty(white.shape)
        found[-handed:] = self._last.T @ white[-handed:]
        for back, at in enumerate(range(len(white) - handed, 0, -own), start=1):
            rest = white[at - own : at] - self._link[-back] @ found[at : at + handed]
            found[at - own : at] = self._inverse[-back].T @ rest
        return found

    def fitted(self, unknowns: FloatArray) -> FloatArray:
        """J × `unknowns`."""
        return self.design @ unknowns[self.layout.fronts]

    def variances(self) -> tuple[FloatArray, FloatArray]:
        """The posterior variance of each unknown, and of each row's fitted value."""
        own, handed = 2 * self.layout.block, self.layout.handed
        roots = self._inverse.swapaxes(1, 2)
        slopes = -(roots @ self._link)
        fronts = np.empty((self.layout.blocks, own + handed, own + handed))
        fronts[:, :own, :own] = roots @ self._inverse
        later = self._last.T @ self._last
        for front, slope in zip(fronts[::-1], slopes[::-1], strict=True):
            front[own:, own:] = later
            front[:own, own:] = across = slope @ later
            front[own:, :own] = across.T
            front[:own, :own] += across @ slope.T
            later = front[:handed, :handed]
        each = fronts.diagonal(axis1=1, axis2=2)
        rows = np.einsum("brc,brc->br", self.design @ fronts, self.design)
        return np.append(each[:, :own], each[-1, own:]), rows


def inverse_root(precision: FloatArray) -> FloatArray:
    """L⁻¹, where L·Lᵀ is the `precision`."""
    if not precision.size:
        return precision
    root, failed = dpotrf(precision, lower=True)
    if failed:
        raise np.linalg.LinAlgError("the curvature is not positive")
    return np.asarray(dtrtri(root, lower=True, overwrite_c=True)[0])
