"""One block of memory that holds all that a compiled design needs, so that it allocates nothing."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fastarray._jit import helper
from fastarray._lanes import PAD
from fastarray._line.kernels.cells import SCRATCH_SIZE
from fastarray._line.kernels.darboux import NODE_ROWS, factor_size
from fastarray._line.kernels.limits import segment_room
from fastarray._line.kernels.pattern import TABLE_SCRATCH, block_count, table_size
from fastarray._line.kernels.records import OUTCOME, ROUNDS, SEARCH, SEGMENT, Search, Setup
from fastarray._types import Array

_LINE = 8  # doubles in a cache line; vectors that start on one load twice as fast
OUTCOME_SIZE = OUTCOME.itemsize // 8
_SEARCH_END = OUTCOME_SIZE + SEARCH.itemsize // 8
_HEAD = _SEARCH_END + ROUNDS.itemsize // 8
_SEGMENT_SIZE = SEGMENT.itemsize // 8


class Room(NamedTuple):
    """The lengths of the arrays in the block."""

    elements: int
    nodes: int
    blocks: int
    segments: int


class CompiledLine(NamedTuple):
    """A line and the memory to design it in. One thread may use it at a time.

    Its fields are private; a named tuple, which Numba needs, cannot mark them so.
    """

    setup: Setup
    room: Room
    memory: Array


class Gram(NamedTuple):
    """The Gram matrix's lags, and two more pairs of rows as long."""

    lags: Array
    weights: Array
    scratch: Array


@lru_cache(maxsize=256)
def _room(n: int, spacing: float, symmetric: bool, sectors: int, nulls: int) -> tuple[Room, int]:
    segments = segment_room(spacing, sectors)
    nodes = (n if symmetric else n // 2) + min(2 * segments, n) + nulls
    peaks = 2 * nodes + SCRATCH_SIZE  # where segments overlap, each lists the same lobes at first
    blocks = block_count(table_size(n, 0.0, spacing), symmetric)
    elements, peaks, blocks = (k + -k % _LINE for k in (n + 2 * PAD + 16, peaks + PAD, blocks))
    room = Room(elements, peaks, blocks, segments)
    rows = 10 * room.elements + (NODE_ROWS + 4) * room.nodes + 33 * room.blocks + TABLE_SCRATCH
    return room, _HEAD + 2 * _LINE + rows + _SEGMENT_SIZE * segments + factor_size(nodes + 1)


def compile_line(setup: Setup) -> CompiledLine:
    """A line with fresh memory, which remembers no design."""
    room, size = _room(
        setup.n, setup.spacing, setup.conjugate_symmetric, len(setup.mask), len(setup.nulls)
    )
    memory = np.empty(size)
    memory[:_HEAD] = 0.0
    return CompiledLine(setup, room, memory)


@helper
def _take(memory: Array, rows: int, columns: int) -> tuple[Array, Array]:
    """A matrix from the front of the memory, and the rest."""
    size = rows * columns
    return memory[:size].reshape(rows, columns), memory[size + -size % _LINE :]


@helper
def records(memory: Array) -> tuple[Array, Array, Array]:
    """Arrays of one Outcome, one Search and one Rounds, which lie at the head of the memory."""
    return (
        memory[:OUTCOME_SIZE].view(OUTCOME),
        memory[OUTCOME_SIZE:_SEARCH_END].view(SEARCH),
        memory[_SEARCH_END:_HEAD].view(ROUNDS),
    )


@helper
def carve(line: CompiledLine, search: Search, size: int) -> tuple[Gram, Array, tuple[Array, ...]]:
    """The Gram rows, room for segments, and the Workspace's arrays from its generator on.

    They lie in the same places at any table size, so that one design can start from the last.
    """
    setup, room, memory = line
    if not search.start:
        search.start = _HEAD + -(int(np.intp(memory.ctypes.data)) // 8 + _HEAD) % _LINE
    n, symmetric = setup.n, setup.conjugate_symmetric
    lags, rest = _take(memory[search.start :], 2, room.elements)
    weights, rest = _take(rest, 2, room.elements)
    scratch, rest = _take(rest, 2, room.elements)
    generator, rest = _take(rest, 2, room.elements)
    series, rest = _take(rest, 1 + symmetric, (n + 1) // 2)
    pointing, rest = _take(rest, 2 * symmetric, (n + 1) // 2)
    nodes, rest = _take(rest, NODE_ROWS, room.nodes)
    peaks, rest = _take(rest, 4, room.nodes)
    edges, rest = _take(rest, 1, 2)
    segments, rest = _take(rest, 1, _SEGMENT_SIZE * room.segments)
    blocks, rest = _take(rest, 1, room.blocks)
    table, factor = _take(rest, 1, 32 * room.blocks + TABLE_SCRATCH)
    used = block_count(size, symmetric)
    scan = table[0][: 32 * used + TABLE_SCRATCH], blocks[0][:used], edges[0], peaks
    arrays = (generator, pointing, series, nodes, factor) + scan  # noqa: RUF005 (for Numba)
    return Gram(lags, weights, scratch), segments[0].view(SEGMENT), arrays
