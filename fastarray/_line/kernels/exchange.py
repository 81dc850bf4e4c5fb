"""The exchange solver's fast rounds.

A round holds the pattern at its limit on a set of nodes, lets go of those that pull the
wrong way, and then takes the peaks that reach the limit as the next nodes. The first
``pins`` nodes are equalities and never move.
"""

from __future__ import annotations

import math

from fastarray._jit import helper, kernel
from fastarray._lanes import dot
from fastarray._line.kernels.cells import HI
from fastarray._line.kernels.darboux import (
    FORMER,
    MULTIPLIER,
    PSI,
    SPARE,
    TARGET,
    describe_nodes,
    factorise,
    pattern_at_node,
    series_at_nodes,
    solve_multipliers,
    synthesise,
)
from fastarray._line.kernels.pattern import MARGIN, SKIP, WANTED, sample_pattern
from fastarray._line.kernels.peaks import RATIO, TWO_PI, VALUE, WHERE, find_sidelobes, tightest
from fastarray._line.kernels.start import move_nodes, predicted_nodes
from fastarray._types import Array

# Entries of ``state``, which carries a solve from one call to the next. Nodes aim a
# fraction SLACK inside the limit, which may give away a fraction GAP of the cost.
COUNT, SLACK, GAP, REACH, CEILING, STRIDE, WORST = range(7)
PINS, ROUNDS, COST, BOUND, PRESSED, BEAM, NORM = range(7, 14)
STATE_SIZE = 14
CONVERGED, RUNNING, NEEDS_ROOM, FAILED = range(4)


@kernel
def start(
    n: int,
    level: float,
    former_level: float,
    two_sided: bool,
    generator: Array,
    segments: Array,
    pins: Array,
    nodes: Array,
    edges: Array,
    state: Array,
    settings: tuple[float, float, float, float],
) -> int:
    """Begin a solve with settings (SLACK, GAP, REACH, CEILING); return the node count.

    A former level of 0 starts from the predicted nodes. Otherwise the last solve's are kept.
    """
    fixed, count = pins.shape[1], int(state[COUNT])
    for j in range(fixed):
        nodes[PSI, j], nodes[TARGET, j] = pins[0, j], pins[1, j]
    if former_level == 0.0:
        count = predicted_nodes(n, level, two_sided, generator, segments, nodes, fixed)
        edges[0] = edges[1] = 0.0
    elif former_level != level:
        move_nodes(n, former_level, level, nodes, fixed, count)
    state[SLACK], state[GAP], state[REACH], state[CEILING] = settings
    state[COUNT], state[PINS], state[ROUNDS] = count, fixed, 0.0
    state[STRIDE], state[WORST] = 1.0, math.inf
    return count


@helper
def _watch(blocks: Array, step: float, lo: float, hi: float) -> None:
    """Ask for the table from lo to hi."""
    first = max(0, int(lo / step) // 32)
    for block in range(first, min(blocks.size, (int(hi / step) + 2 * MARGIN) // 32 + 1)):
        blocks[block] = WANTED


@helper
def _aim(nodes: Array, state: Array, segments: Array, gain: Array, edges: Array, gap: float) -> int:
    """Order the nodes outward from the beam and set their targets just inside the limit.

    A node goes if no segment covers it, or if it is within ``gap`` of one that stays.
    """
    pins = count = int(state[PINS])
    for j in range(pins, int(state[COUNT])):
        psi, sign = nodes[PSI, j], nodes[TARGET, j]
        if abs(psi - math.pi) < gap and tightest(segments, gain, edges, math.pi) > 0.0:
            psi = math.pi
        w = tightest(segments, gain, edges, psi)
        place, distance = count, min(psi, TWO_PI - psi)
        while (
            place > pins and min(nodes[PSI, place - 1], TWO_PI - nodes[PSI, place - 1]) > distance
        ):
            place -= 1
        crowded = w <= 0.0
        for i in range(max(pins, place - 2), min(count, place + 2)):
            crowded = crowded or abs(nodes[PSI, i] - psi) < gap
        for i in range(pins):
            crowded = crowded or abs(nodes[PSI, i] - psi) < gap
        if crowded:
            continue
        for i in range(count, place, -1):
            nodes[PSI, i], nodes[TARGET, i] = nodes[PSI, i - 1], nodes[TARGET, i - 1]
        nodes[PSI, place] = psi
        nodes[TARGET, place] = math.copysign((1.0 - state[SLACK]) / w, sign)
        count += 1
    return count


@helper
def _balance(
    n: int, even: bool, nodes: Array, pins: int, count: int, dropped: Array, factor: Array
) -> None:
    """Find multipliers that all pull the pattern inward, dropping the nodes that would not.

    Dropping in blocks is quick, but at deep levels it can cascade. So nodes that end up
    well over their limit are taken back, and from then on go one at a time, as in
    Lawson and Hanson's method, under which the cost only rises.
    """
    for j in range(count):
        dropped[j], nodes[FORMER, j] = False, 0.0
    first = 0
    for _ in range(12):
        while first < count:
            factorise(n, even, nodes, count, first, dropped, factor)
            solve_multipliers(nodes, count, factor, nodes[TARGET])
            first, share = count, 1.0
            for j in range(pins, count):
                if nodes[MULTIPLIER, j] * nodes[TARGET, j] > 0.0:
                    share = min(share, nodes[FORMER, j] / (nodes[FORMER, j] - nodes[MULTIPLIER, j]))
            for j in range(count - 1, pins - 1, -1):
                former, latest = nodes[FORMER, j], nodes[MULTIPLIER, j]
                nodes[FORMER, j] = former + share * (latest - former)
                if latest * nodes[TARGET, j] > 0.0 and former / (former - latest) <= share:
                    dropped[j], nodes[FORMER, j], first = True, 0.0, j
        for j in range(count - 1, pins - 1, -1):
            if dropped[j] and pattern_at_node(n, even, nodes, count, j) / nodes[TARGET, j] > 1.3:
                dropped[j], first = False, j
        if first == count:
            return
    for j in range(pins, count):
        dropped[j] = nodes[MULTIPLIER, j] == 0.0


@helper
def _refine(
    n: int, generator: Array, hold: Array, nodes: Array, count: int, factor: Array, series: Array
) -> None:
    """One step of iterative refinement, from what the series really is at the nodes."""
    series_at_nodes(n, series, nodes, count, nodes[SPARE])
    for j in range(count):
        nodes[FORMER, j], nodes[SPARE, j] = nodes[MULTIPLIER, j], nodes[TARGET, j] - nodes[SPARE, j]
    solve_multipliers(nodes, count, factor, nodes[SPARE])
    synthesise(n, generator, hold, nodes, count, series)
    for j in range(count):
        nodes[MULTIPLIER, j] += nodes[FORMER, j]


@helper
def _advance(nodes: Array, state: Array, peaks: Array, found: int, lobe: float) -> None:
    """Make the peaks the next nodes. A stride under 1 stops short, to damp oscillation."""
    pins, count, stride = int(state[PINS]), int(state[COUNT]), state[STRIDE]
    for k in range(found if stride < 1.0 else 0):
        move = 0.3 * lobe
        for j in range(pins, count):
            same_side = nodes[TARGET, j] * peaks[VALUE, k] > 0.0
            if same_side and abs(peaks[WHERE, k] - nodes[PSI, j]) < abs(move):
                move = peaks[WHERE, k] - nodes[PSI, j]
        if abs(move) < 0.3 * lobe:
            peaks[WHERE, k] -= (1.0 - stride) * move
    for k in range(found):
        nodes[PSI, pins + k], nodes[TARGET, pins + k] = peaks[WHERE, k], peaks[VALUE, k]
    state[COUNT] = pins + found


@helper
def _nodes_stand(nodes: Array, state: Array, segments: Array, gain: Array, edges: Array) -> bool:
    """Whether all nodes are still constraints: the main lobe may have swallowed one."""
    state[PRESSED] = 0.0
    for j in range(int(state[PINS]), int(state[COUNT])):
        psi = nodes[PSI, j]
        if abs(nodes[TARGET, j]) * tightest(segments, gain, edges, psi) < 1.0 - 3.0 * state[SLACK]:
            return False
        if abs(min(psi, TWO_PI - psi) - state[REACH]) < 1e-12:
            state[PRESSED] = 1.0
    return True


@helper
def _beam_and_norm(n: int, series: Array) -> tuple[float, float]:
    """F(0) and Σ|w|²."""
    beam, squares = 0.0, series[0, 0] ** 2 * (n % 2)
    for k in range(series.shape[1]):
        beam += series[0, k]
    for row in range(series.shape[0]):
        squares += dot(series[row], series[row], series.shape[1])
    return beam, 0.5 * squares


@kernel
def exchange_rounds(
    n: int,
    generator: Array,
    hold: Array,
    segments: Array,
    gain: Array,
    step: float,
    rounds: int,
    scan_below: float,
    state: Array,
    nodes: Array,
    factor: Array,
    dropped: Array,
    series: Array,
    table: Array,
    blocks: Array,
    edges: Array,
    peaks: Array,
) -> int:
    """Run at most ``rounds`` rounds, looking only near the nodes and at blocks not SKIPped.

    If Σ|w|² is under ``scan_below``, the whole table is scanned before an answer is accepted.

    On CONVERGED, ``series`` is the answer, state[COST] its cost, state[BOUND] a lower
    bound on the cost, and the nodes are the active constraints. state[PRESSED] tells
    whether one of them is at state[REACH], the widest that the main lobe may be.
    """
    two_sided, pins, lobe = series.shape[0] == 2, int(state[PINS]), TWO_PI / n
    for _ in range(rounds):
        count = _aim(nodes, state, segments, gain, edges, 1e-4 * lobe)
        state[COUNT] = count
        if count > factor.shape[0]:
            return NEEDS_ROOM
        state[ROUNDS] += 1
        describe_nodes(n, generator, hold, nodes, count)
        _balance(n, not two_sided, nodes, pins, count, dropped, factor)
        for row in range(series.shape[0]):
            for k in range(series.shape[1]):
                series[row, k] = 0.0
        synthesise(n, generator, hold, nodes, count, series)
        if state[ROUNDS] > 8:  # slow progress may be rounding error in large multipliers
            _refine(n, generator, hold, nodes, count, factor, series)

        for block in range(blocks.size):
            if blocks[block] != SKIP:
                blocks[block] = WANTED
        _watch(blocks, step, 0.0, state[REACH] + 2.0 * lobe)
        if two_sided:
            _watch(blocks, step, TWO_PI - state[REACH] - 2.0 * lobe, TWO_PI)
        for k in range(segments.shape[0]):  # superdirective lobes rise at the horizon
            if segments[k, HI] != math.pi and generator.shape[1] > 1:
                _watch(blocks, step, segments[k, HI] - 2.0 * lobe, segments[k, HI])
        cost, pull, active = 0.0, 0.0, 0
        for j in range(count):
            _watch(blocks, step, nodes[PSI, j] - 2.0 * lobe, nodes[PSI, j] + 2.0 * lobe)
            term = nodes[MULTIPLIER, j] * nodes[TARGET, j]
            cost += term
            if j >= pins:
                pull -= term
            if j < pins or not dropped[j]:
                nodes[PSI, active], nodes[TARGET, active] = nodes[PSI, j], nodes[TARGET, j]
                active += 1
        slack = state[SLACK]
        state[COUNT], state[COST] = active, cost
        state[BOUND] = cost - 2.0 * pull * slack / (1.0 - slack)
        if not 0.0 < cost < state[CEILING]:
            return FAILED

        floor = 0.999 - 3.0 * slack
        found, worst, settled = 0, 0.0, False
        for last_look in (False, True):
            sample_pattern(n, series, step, blocks, table)
            found = find_sidelobes(
                table, step, blocks, segments, gain, two_sided, state[REACH], floor, edges, peaks
            )
            if found > min(peaks.shape[1], nodes.shape[1] - 32 - pins):
                return FAILED
            for k in range(found):
                worst = max(worst, peaks[RATIO, k])
            settled = worst <= 1.0 and _nodes_stand(nodes, state, segments, gain, edges)
            state[BEAM], state[NORM] = _beam_and_norm(n, series) if settled else (0.0, math.inf)
            unseen = False
            for block in range(blocks.size if state[NORM] < scan_below and not last_look else 0):
                if blocks[block] == SKIP:
                    blocks[block], unseen = WANTED, True
            if not unseen:
                break
        if settled and 2.0 * pull * slack <= state[GAP] * cost:
            state[WORST] = worst
            return CONVERGED
        if settled:
            state[SLACK] = min(slack, 0.4 * state[GAP] * cost / pull)
        elif worst > 1.0 and worst - 1.0 > 0.5 * (state[WORST] - 1.0) and worst < 1.1:
            state[STRIDE] = max(0.3, 0.7 * state[STRIDE])
        state[WORST] = worst if worst > 1.0 else math.inf
        _advance(nodes, state, peaks, found, lobe)
    return RUNNING
