"""The states that phase shifters and attenuators can take, and their integer codes."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._lazy import cached_property
from fastarray._saved import saved
from fastarray._types import Array, Real, Whole
from fastarray.errors import SpecError

MAX_PHASE_BITS = 16  # also stands for "any phase": its rounding is 91 dB down in each element
MAX_ATTENUATOR_STEPS = 2**15 - 1  # so that a code fits 31 bits
MAX_TABLE = 2**24  # states of all channels together
_WIDEST_RANGE_DB = 120.0
_USEFUL_RANGE = 1e-3  # weaker states of a table, such as "off", do not widen its grid


class StateGrid(NamedTuple):
    """States in rings of falling amplitude, each in order of phase, so neighbours are alike.

    State (ring, slot) of a channel is ``gains[ring]·values[channel, ring, slot]``. An axis of
    ``values`` that has length 1 serves every channel, or every ring.
    """

    gains: Array
    values: Array
    ring_step: float  # nepers


@saved("hardware")
class Hardware:
    """The phase shifters and attenuators behind an array, for ``hardware=``.

    A code is ``attenuator_code * 2**phase_bits + phase_code``. Phase code p advances the
    phase by 360°·p / 2**phase_bits, and attenuator code a takes off a·attenuator_step_db.

    Args:
        phase_bits: The phase shifters' resolution; without it, any phase can be set.
        attenuator_step_db: The attenuators' step; without it, all amplitudes are equal.
        attenuator_range_db: The most attenuation; without it, 120 dB.

    >>> import fastarray as fa
    >>> hardware = fa.Hardware(phase_bits=5, attenuator_step_db=0.5, attenuator_range_db=31.5)
    >>> hardware.states.shape
    (2048,)
    """

    phase_bits: int | None
    attenuator_step_db: float | None
    attenuator_range_db: float | None
    _table: Array | None
    _phase_codes: int | None  # how many there are to each attenuator code, if codes split

    def __init__(
        self,
        phase_bits: Whole | None = None,
        attenuator_step_db: Real | None = None,
        attenuator_range_db: Real | None = None,
    ) -> None:
        bits = step = span = None
        if phase_bits is not None:
            bits = _checks.whole("phase_bits", phase_bits, 1, MAX_PHASE_BITS)
        if attenuator_step_db is not None:
            step = _checks.positive("attenuator_step_db", attenuator_step_db, 60.0, "dB")
        if attenuator_range_db is not None:
            if step is None:
                raise SpecError("attenuator_range_db needs attenuator_step_db too")
            span = _checks.number(
                "attenuator_range_db", attenuator_range_db, step, _WIDEST_RANGE_DB, "dB"
            )
        if step is not None and (span or _WIDEST_RANGE_DB) > MAX_ATTENUATOR_STEPS * step:
            raise SpecError(
                f"an attenuator may have at most {MAX_ATTENUATOR_STEPS} steps; give a larger "
                "attenuator_step_db or a smaller attenuator_range_db"
            )
        vars(self).update(
            phase_bits=bits,
            attenuator_step_db=step,
            attenuator_range_db=span,
            _table=None,
            _phase_codes=2 ** (bits or 0),
        )

    @classmethod
    def from_states(cls, states: ArrayLike, *, phase_codes: Whole | None = None) -> Hardware:
        """Hardware whose complex gain was measured at each code.

        Args:
            states: Shape (states,) if all channels are alike, or (channels, states).
                A code is the index of a state. Channels follow ``weights.ravel()``.
            phase_codes: If the table runs through this many phase codes at each attenuator
                code, files and :meth:`split` give the two apart.
        """
        table = _checked_table(states)
        if phase_codes is not None:
            phase_codes = _checks.whole("phase_codes", phase_codes, 1, table.shape[-1])
            if table.shape[-1] % phase_codes:
                raise _checks.refuse("phase_codes", f"a factor of {table.shape[-1]}", phase_codes)
        table.setflags(write=False)
        hardware = cls()
        vars(hardware).update(_table=table, _phase_codes=phase_codes)
        return hardware

    @property
    def measured(self) -> bool:
        """Whether the states come from a table."""
        return self._table is not None

    @property
    def any_phase(self) -> bool:
        """Whether the phase is free, so that codes tell the amplitude alone."""
        return self.phase_bits is None and not self.measured

    @property
    def states(self) -> Array:
        """The complex gain at each code: (states,), or (channels, states)."""
        if self._table is not None:
            return self._table
        phasors = np.ones(1, complex) if self.any_phase else self._grid.values[0, 0]
        return np.outer(self._grid.gains, phasors).ravel()

    def split(self, codes: ArrayLike) -> tuple[Array, Array]:
        """The phase codes and the attenuator codes that make up these codes."""
        if self._phase_codes is None:
            raise SpecError("the codes of this state table do not split; give it phase_codes")
        attenuator, phase = np.divmod(np.asarray(codes), self._phase_codes)
        return phase, attenuator

    def _parts(self, codes: Array) -> dict[str, Array]:
        """The phase and attenuator codes by name, where a code has both. A negative code stays."""
        if self._phase_codes in (None, 1) or not (self.measured or self.attenuator_step_db):
            return {}
        parts = zip(("phase_code", "attenuator_code"), self.split(codes), strict=True)
        return {name: np.where(codes < 0, codes, part) for name, part in parts}

    @cached_property
    def _order(self) -> Array:
        """The codes of a table, as (channels, rings, slots). Rings are about a slot apart."""
        table = np.atleast_2d(self.states)
        count, size = table.shape[1], np.abs(table)
        rings = min(count, max(1, round(math.sqrt(count * _span(size) / (2.0 * math.pi)))))
        slots = -(-count // rings)
        ranks = np.arange(rings * slots) * count // (rings * slots)  # a few states appear twice
        codes = np.argsort(-size, axis=1, kind="stable")[:, ranks].reshape(-1, rings, slots)
        phases = np.angle(table)[np.arange(len(table))[:, None, None], codes]
        return np.take_along_axis(codes, np.argsort(phases, axis=2, kind="stable"), axis=2)

    @cached_property
    def _grid(self) -> StateGrid:
        if self._table is not None:
            table, order = np.atleast_2d(self._table), self._order
            values = np.ascontiguousarray(table[np.arange(len(table))[:, None, None], order])
            rings = order.shape[1]
            return StateGrid(np.ones(rings), values, _span(np.abs(table)) / rings)
        step_db, slots = self.attenuator_step_db or 0.0, 2 ** (self.phase_bits or MAX_PHASE_BITS)
        range_db = self.attenuator_range_db or _WIDEST_RANGE_DB
        rings = 1 + int(range_db / step_db + 1e-9) if step_db else 1
        return StateGrid(
            10.0 ** (-step_db * np.arange(rings) / 20.0),
            np.exp(2j * math.pi * np.arange(slots) / slots).reshape(1, 1, slots),
            step_db * math.log(10.0) / 20.0,
        )

    @property
    def _rounding(self) -> float:
        """The relative rms error of a weight that is rounded to the nearest state."""
        _, values, ring_step = self._grid
        return math.hypot(2.0 * math.pi / values.shape[2], ring_step) / math.sqrt(12.0)

    def _fitted(self, weights: Array) -> Array:
        """Scaled up to the ceiling, and turned so that the largest has the phase of a state."""
        gains, values, _ = self._grid
        weights = weights / (np.abs(weights) / (gains[0] * np.abs(values[:, 0]).max(axis=1))).max()
        largest = int(np.abs(weights).argmax())
        state = values[largest % len(values), 0, 0]
        return weights * np.exp(1j * (np.angle(state) - np.angle(weights[largest])))

    def _misfit(self, weights: Array) -> float:
        """The relative error of rounding these weights. It is large if their taper is too deep."""
        weights = self._fitted(weights)
        rounded = self._weights_at(self._nearest(weights))
        lengths = float(np.linalg.norm(rounded) * np.linalg.norm(weights)) or 1.0
        overlap = abs(np.vdot(rounded, weights)) / lengths
        return max(self._rounding, math.sqrt(max(1.0 - overlap**2, 0.0)))

    def _nearest(self, weights: Array) -> Array:
        """The places on the grid, (ports, 2), of the states nearest to these weights."""
        gains, values, ring_step = self._grid
        slots = values.shape[2]
        if self.measured:
            channels = np.broadcast_to(values, (weights.size, *values.shape[1:]))
            nearest = [np.abs(row - w).argmin() for row, w in zip(channels, weights, strict=True)]
            return np.column_stack(np.divmod(nearest, slots))
        ring = -np.log(np.maximum(np.abs(weights), gains[-1])) / (ring_step or 1.0)
        slot = np.round(np.angle(weights) * slots / (2.0 * math.pi)) % slots
        return np.column_stack((np.maximum(np.round(ring), 0.0), slot)).astype(np.int64)

    def _weights_at(self, places: Array) -> Array:
        """The states at places (..., ports, 2) on the grid."""
        gains, values, _ = self._grid
        ring, slot = places[..., 0], places[..., 1]
        channel = np.arange(places.shape[-2]) % len(values)
        return gains[ring] * values[channel, ring % values.shape[1], slot]

    def _codes_at(self, places: Array) -> Array:
        ring, slot = places.T
        if self.measured:
            return self._order[np.arange(len(places)) % len(self._order), ring, slot]
        return ring.copy() if self.any_phase else ring * self._phase_codes + slot

    def _check_channels(self, ports: int) -> None:
        if self._table is None or self._table.ndim == 1 or len(self._table) == ports:
            return
        rows = len(self._table)
        fault = f"row {rows} is missing" if rows < ports else f"row {ports} is one too many"
        raise SpecError(
            f"the state table has {rows} rows, one for each channel, but the array has {ports} "
            f"channels: counting from 0, {fault}"
        )

    def _state(self) -> dict[str, Any]:
        if self.measured:
            return {"states": self._table, "phase_codes": self._phase_codes}
        names = ("phase_bits", "attenuator_step_db", "attenuator_range_db")
        return {name: getattr(self, name) for name in names if getattr(self, name)}

    @classmethod
    def _from_state(cls, **state: Any) -> Hardware:
        return cls.from_states(**state) if "states" in state else cls(**state)

    def _key(self) -> tuple[Any, ...]:
        table = self._table is not None and (self._table.shape, self._table.tobytes())
        steps = self.phase_bits, self.attenuator_step_db, self.attenuator_range_db
        return (*steps, self._phase_codes, table)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hardware) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"hardware is immutable; cannot set {name!r}")

    def __getstate__(self) -> dict[str, Any]:
        return {name: v for name, v in vars(self).items() if name not in ("_grid", "_order")}

    def __repr__(self) -> str:
        if self._table is not None:
            channels = f"{len(self._table)} channels of " if self._table.ndim > 1 else ""
            return f"<Hardware: {channels}{self._table.shape[-1]} measured states>"
        return f"Hardware({', '.join(f'{name}={v:g}' for name, v in self._state().items())})"


def _span(sizes: Array) -> float:
    """The widest range of amplitude in any channel, in nepers."""
    return -math.log(max((sizes.min(axis=1) / sizes.max(axis=1)).min(), _USEFUL_RANGE))


def _checked_table(states: Any) -> Array:
    accepts = "complex gains of shape (states,) or (channels, states)"
    if isinstance(states, list | tuple) and any(hasattr(row, "__len__") for row in states):
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in states]
        if min(lengths) < max(lengths):
            raise SpecError(
                f"row {np.argmin(lengths)} of the state table has a gap: it has {min(lengths)} "
                f"states, and row {np.argmax(lengths)} has {max(lengths)}"
            )
    if (len(states) if isinstance(states, range) else getattr(states, "size", 0)) > MAX_TABLE:
        raise SpecError(f"a state table may hold at most {MAX_TABLE} states in all")
    try:
        given = np.ma.asarray(states)
        table = (
            None if given.dtype.kind not in "iufcO" else np.ma.filled(given.astype(complex), np.nan)
        )
    except (TypeError, ValueError, OverflowError):
        table = None
    if table is None or table.ndim not in (1, 2) or not table.size:
        raise _checks.refuse("states", accepts, states)
    if not np.isfinite(table).all():
        row, *state = np.argwhere(~np.isfinite(table))[0]
        where = f"row {row}" + "".join(f", state {code}," for code in state)
        raise SpecError(f"{where} of the state table is missing, NaN or infinite")
    if table.shape[-1] < 2:
        raise SpecError(f"a state table needs at least 2 states; got shape {table.shape}")
    strongest = np.abs(np.atleast_2d(table)).max(axis=1)
    usable = (strongest > 1e-50) & (strongest < 1e50)  # fourth powers must not overflow
    if not usable.all():
        raise SpecError(
            f"row {usable.argmin()} of the state table has a largest gain of "
            f"{strongest[usable.argmin()]:g}; leave a dead channel out of the array"
        )
    return np.array(table, order="C")


def check_hardware(value: Any, ports: int | None = None) -> Hardware | None:
    if value is not None and not isinstance(value, Hardware):
        raise _checks.refuse("hardware", "an fa.Hardware, or None", value)
    if value is not None and ports is not None:
        value._check_channels(ports)
    return value
