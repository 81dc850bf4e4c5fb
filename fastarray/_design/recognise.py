"""Telling a difference or a shaped beam from a pencil beam, by its tallest peaks.

The tests are strict, so that a poor pencil beam is still judged as one.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastarray._line.aperture import Line
from fastarray._pattern.aperture import Aperture
from fastarray._pattern.layout import Layout
from fastarray._pattern.mainlobe import WHOLE
from fastarray._types import Array

_IN_PHASE = 0.99  # of the field that these amplitudes could give: such weights make a pencil beam
_FEWEST_ELEMENTS = 4
_TALLEST, _LOWEST = 256, 0.02  # the peaks that are looked at: how many, and how low
_PATH = np.linspace(0.0, 1.0, 65)[:, None]
_TWIN = 0.7  # the lower of a difference beam's peaks is within 3 dB of the higher
_NULL = 0.06  # and the dip between them is 24 dB down
_CLEAR = 0.4  # and all else is 8 dB down
_BEYOND = 0.32  # outside a shaped beam, all is 10 dB down
_FLAT = 0.84  # a flat top has a second peak within 1.5 dB of its highest
_RIPPLE = 0.63  # a dip of under 4 dB does not part two peaks
_LOWEST_RIPPLE = 0.08  # a sloped top falls by up to 22 dB
_TAIL = np.geomspace(1e-4, 1.5, 2048)[:, None]  # distances from the peak, in direction cosines
_LOPSIDED = 5.0  # a pencil beam whose errors fill three nulls on one side stays under this
_ZOOMS = 8


class Tops(NamedTuple):
    """Peaks, highest first. Places are direction cosines along the axes that the array spans."""

    places: Array
    heights: Array
    lift: Callable[[Array], Array]  # places -> directions
    height: Callable[[Array], Array]  # of places

    def paths(self, starts: Array, ends: Array) -> Array:
        return self.height(starts[:, None] + _PATH * (ends - starts)[:, None])


def _line_tops(line: Line) -> Tops:
    def lift(u: Array) -> Array:
        return np.array([u[0], 0.0 * u[0], np.sqrt(np.maximum(1.0 - u[0] ** 2, 0.0))])

    def height(u: Array) -> Array:
        gain = 1.0 if line.element is None else np.sqrt(line.element._power(*lift(u)))
        return np.abs(line.cut.factor(u[0])) * gain

    places, heights = line.cut.peaks()
    order = np.argsort(-heights)[:_TALLEST]
    return Tops(places[None, order], heights[order], lift, height)


def _layout_tops(layout: Layout) -> Tops:
    pattern, span = layout.searchable, layout.searchable.table.span
    axes = span.axes[: span.rank]

    def lift(places: Array) -> Array:
        inside, size = np.tensordot(axes.T, places, 1), np.linalg.norm(places, axis=0)
        if span.rank == 3:
            return np.asarray(inside / (size + 1e-300))
        return np.asarray(
            inside + np.multiply.outer(span.axes[2], np.sqrt(np.maximum(1.0 - size**2, 0.0)))
        )

    seeds = pattern.table_seeds(WHOLE, 0.0, False).tallest(_TALLEST)
    floor = max(_LOWEST * seeds.worst, seeds.loads[-1] * (seeds.loads.size == _TALLEST))
    found = pattern.peaks(WHOLE, floor).tallest(_TALLEST)
    places = axes @ found.directions  # mirror images, and the tops along a ridge, coincide
    same = np.linalg.norm(places[:, :, None] - places[:, None], axis=0) < pattern.table.mesh.cell
    kept = ~np.tril(same, -1).any(axis=1)
    return Tops(places[:, kept], found.loads[kept], lift, lambda at: pattern.height(lift(at)))


def tops_of(aperture: Aperture) -> Tops:
    if isinstance(aperture, Line):
        return _line_tops(aperture)
    assert isinstance(aperture, Layout)
    return _layout_tops(aperture)


def is_in_phase(aperture: Aperture) -> bool:
    """Whether the weights add nearly in phase toward the beam, which costs no search to tell."""
    weights = aperture.weights.ravel()
    if np.count_nonzero(weights) < _FEWEST_ELEMENTS:
        return True
    terms = aperture.taper.ravel()
    if isinstance(aperture, Layout) and "manifold" in vars(aperture):
        terms = aperture._beam_rows * weights
    sums, most = np.abs(terms.sum(axis=-1)), np.abs(terms).sum(axis=-1)
    return bool(np.linalg.norm(sums) >= _IN_PHASE * np.linalg.norm(most))


def dip_between(tops: Tops) -> Array:
    """The direction of the lowest point between the two highest peaks."""
    start, end = tops.places[:, :1], tops.places[:, 1:2]
    for _ in range(_ZOOMS):
        lowest = _PATH[tops.paths(start, end)[:, 0].argmin()]
        start, end = (start + (lowest + step) * (end - start) for step in (-_PATH[1], _PATH[1]))
    return tops.lift(0.5 * (start + end))[:, 0]


def is_difference(tops: Tops) -> bool:
    heights = tops.heights / tops.heights[0]
    if heights.size < 2 or heights[1] < _TWIN or heights[2:].max(initial=0.0) > _CLEAR:
        return False
    if len(tops.places) < 3 and np.linalg.norm(tops.places[:, :2], axis=0).min() > 1.0 - 1e-6:
        return False  # a figure of eight, at both endfires
    path = tops.paths(tops.places[:, :1], tops.places[:, 1:2])[:, 0] / tops.heights[0]
    rises = np.diff(path[2:-2]) > 0.0
    return bool(path.min() < _NULL and np.count_nonzero(np.diff(rises)) == 1)


def _has_long_tail(tops: Tops) -> bool:
    """Whether the beam reaches far further one way than the other, as a cosecant does."""
    rank = len(tops.places)
    ways = np.hstack((np.eye(rank), -np.eye(rank)))
    places = tops.places[:, :1, None] + _TAIL * ways[:, None]
    seen = (np.linalg.norm(places, axis=0) <= 1.0) | (rank == 3)
    ended = seen & (tops.height(places * seen) < _LOWEST_RIPPLE * tops.heights[0])
    reaches = np.where(ended.any(axis=0), _TAIL[ended.argmax(axis=0), 0], np.nan).reshape(2, rank)
    return bool((reaches > _LOPSIDED * reaches[::-1]).any())


def beyond_ripples(tops: Tops) -> float | None:
    """For a shaped beam, the highest peak that is no ripple of its top; None for any other."""
    heights, joined = tops.heights, np.arange(tops.heights.size) == 0
    while not joined.all():
        inside, outside = np.flatnonzero(joined), np.flatnonzero(~joined)
        apart = np.linalg.norm(tops.places[:, inside, None] - tops.places[:, None, outside], axis=0)
        nearest = inside[apart.argmin(axis=0)]
        dips = tops.paths(tops.places[:, nearest], tops.places[:, outside]).min(axis=0)
        ripples = dips > _RIPPLE * np.minimum(heights[nearest], heights[outside])
        ripples &= heights[outside] > _LOWEST_RIPPLE * heights[0]
        if not ripples.any():
            break
        joined[outside[ripples]] = True
    beyond = float(heights[~joined].max(initial=0.0))
    if not 0.0 < beyond < _BEYOND * heights[0]:
        return None
    is_flat = heights[joined][1:].max(initial=0.0) > _FLAT * heights[0]
    is_sloped = joined.sum() > 1 and _has_long_tail(tops)
    return beyond if is_flat or is_sloped else None
