"""A graded one-dimensional mesh."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from psi.errors import InputError
from psi.mechanics import Array

MAX_ELEMENTS = 50_000


class Patch(NamedTuple):
    """A stretch (m) that needs elements of a given size."""

    start: float
    end: float
    size: float


def graded_mesh(
    ends: Sequence[float], patches: Sequence[Patch], steps: Sequence[float], points: Sequence[float], growth: float
) -> Array:
    """Nodes from one of `ends` to the other.

    Elements have each patch's size within it, and grow by the share `growth` from one to the next away from it.
    Each of `steps` lies in the middle of an element, so that the springs on either side see their own ground.
    A node lies on each of `points`, or within an eighth of the smallest element from it.
    """
    smallest = min(patch.size for patch in patches)
    fixed = list(ends)
    for step in steps:
        crowded = any(0 < abs(step - other) < 2 * smallest for other in (*steps, *fixed[:2]))
        half = smallest / (8 if crowded or any(abs(step - point) < smallest for point in points) else 2)
        fixed += [step - half, step + half]
    kept = fixed[:2]
    for point in (*fixed[2:], *points):
        if ends[0] < point < ends[1] and all(abs(point - other) > smallest / 7.9 for other in kept):
            kept.append(point)
    kept.sort()

    samples, count = _element_count(ends, patches, growth)
    if count[-1] + len(kept) > MAX_ELEMENTS:
        raise InputError(
            f"model.element_size = {smallest:.3g} m needs {count[-1]:,.0f} elements; the limit is {MAX_ELEMENTS:,}. "
            "Make it larger."
        )
    at_kept = np.interp(kept, samples, count).tolist()
    between = [max(int(b - a + 0.75), 1) for a, b in pairwise(at_kept)]
    index = np.cumsum([0, *between])
    nodes = np.interp(np.interp(np.arange(index[-1] + 1), index, at_kept), count, samples)
    nodes[index] = kept
    return nodes


def _element_count(ends: Sequence[float], patches: Sequence[Patch], growth: float) -> tuple[Array, Array]:
    """Positions along the pipe, and the number of elements to the left of each: the integral of 1 / size."""
    half_length = (ends[1] - ends[0]) / 2
    start, end, size = np.array(patches).T[:, :, None]
    away = size / growth * np.expm1(np.arange(0, np.log1p(2 * half_length * growth / size.min()) + 0.2, 0.2))
    samples = np.concatenate([start - away, end + away], axis=None)
    samples = np.unique(np.minimum(np.maximum(samples, ends[0]), ends[1]))
    middle = (samples[1:] + samples[:-1]) / 2
    wanted = np.full(len(middle), max(half_length * growth / 2, size.min()))
    for patch in patches:
        distance = np.maximum(np.abs(middle - (patch.start + patch.end) / 2) - (patch.end - patch.start) / 2, 0)
        wanted = np.minimum(wanted, patch.size + growth * distance)
    count = np.zeros(len(samples))
    np.cumsum((samples[1:] - samples[:-1]) / wanted, out=count[1:])
    return samples, count
