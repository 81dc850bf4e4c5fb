"""The manifold of an array behind a fixed feed network: element weights are feed @ port weights."""

from __future__ import annotations

from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._lazy import cached_property
from fastarray._model.manifold import Field, Manifold, Ratios
from fastarray._model.waves import blocks
from fastarray._saved import saved
from fastarray._types import Array
from fastarray.errors import SpecError


def _dividers(labels: Array) -> tuple[Array, tuple[str, ...]]:
    """Each label's port shares its power equally among its elements."""
    if (
        labels.dtype.kind == "f"
        and np.all(labels == np.round(labels))
        and np.isfinite(labels).all()
    ):
        labels = labels.astype(np.int64)
    if labels.dtype.kind not in "biuU":
        raise SpecError("the labels in feed must be whole numbers or text")
    names, port, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    return (port[:, None] == np.arange(names.size)) / np.sqrt(sizes), tuple(map(str, names))


def as_feed(value: Any, elements: int) -> tuple[Array, tuple[str, ...] | None]:
    """A passive (elements, ports) matrix, and the ports' names if they were labelled."""
    accepts = f"a label for each of the {elements} elements, or a matrix ({elements}, ports)"
    if hasattr(value, "toarray"):  # a sparse matrix
        value = value.toarray()
    try:
        given = np.asarray(_checks.items("feed", value, accepts, [elements]))
    except ValueError:
        raise _checks.refuse("feed", accepts, value) from None
    if given.ndim == 1:
        return _dividers(given)
    matrix = _checks.finite_array("feed", given, complex)
    if matrix.ndim != 2 or not 1 <= matrix.shape[1] <= elements:
        raise _checks.refuse("feed", accepts + " with no more ports than elements", value)
    if not (used := np.abs(matrix).max(axis=0) > 0.0).all():
        raise SpecError(f"column {used.argmin()} of feed is zero: that port drives no element")
    return matrix / max(float(np.linalg.norm(matrix, 2)), 1.0), None


@saved("subarrays")
class Subarrays(Manifold):
    def __init__(self, elements: Manifold, feed: Array) -> None:
        self.elements, self.feed = elements, _checks.finite_array("feed", feed, complex)
        if self.feed.ndim != 2 or len(self.feed) != elements.ports or not self.feed.any(0).all():
            raise SpecError("feed must have a row for each element, and drive one from each port")
        power = np.abs(self.feed) ** 2
        self.points = (power / power.sum(axis=0)).T @ elements.points
        self.components, self.half_space = elements.components, elements.half_space
        self.ratio_range, self.origin = elements.ratio_range, elements.origin
        self.flatness = elements.flatness

    def _state(self) -> dict[str, Any]:
        return {"elements": self.elements, "feed": self.feed}

    @cached_property
    def radiators(self) -> Array:
        return self.elements.radiators

    @cached_property
    def diameter(self) -> float:
        return self.elements.diameter

    @cached_property
    def creases(self) -> Array:
        return self.elements.creases

    def variant(self, half_space: bool, polarised: bool) -> Manifold:
        elements = self.elements.variant(half_space, polarised)
        return self if elements is self.elements else Subarrays(elements, self.feed)

    def response(self, directions: Array, ratios: Ratios = 1.0) -> Array:
        out = np.empty((self.components, directions.shape[1], self.ports), complex)
        for part in blocks(directions.shape[1], self.elements.ports):
            own = ratios[part] if isinstance(ratios, np.ndarray) and ratios.ndim else ratios
            out[:, part] = self.elements.response(directions[:, part], own) @ self.feed
        return out

    def radiate(self, weights: Array) -> Field:
        return self.elements.radiate(self.feed @ weights)

    @cached_property
    def _gram(self) -> Array:
        every = np.arange(self.elements.ports)
        gram = np.zeros((self.ports, self.ports), complex)
        for rows in (every[part] for part in blocks(every.size, every.size)):
            gram += self.feed[rows].conj().T @ (self.elements.gram_rows(rows) @ self.feed)
        return gram

    def gram_rows(self, ports: Array) -> Array:
        return self._gram[ports]
