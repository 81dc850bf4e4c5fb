"""The exchange solver's fast rounds.

A round holds the pattern at its limit on a set of nodes, drops those whose multipliers have
the wrong sign, and then takes the peaks that reach the limit as the next nodes. The
first nodes are equalities and never move.
"""

from __future__ import annotations

import math

from fastarray._jit import helper, inlined, shared
from fastarray._lanes import PAD, dot
from fastarray._line.kernels.darboux import (
    DROPPED,
    FORMER,
    LAST_MOVE,
    LAST_PEAK,
    MOVE_CHANGE,
    MULTIPLIER,
    PEAK_CHANGE,
    POINTING,
    PSI,
    SPARE,
    TARGET,
    beam_and_slope,
    describe_nodes,
    factor_size,
    factorise,
    pattern_at_node,
    pointing_series,
    series_at_nodes,
    solve_multipliers,
    synthesise,
)
from fastarray._line.kernels.limits import SAME_PLACE, TWO_PI, tightest
from fastarray._line.kernels.pattern import MARGIN, SKIP, WANTED, sample_pattern
from fastarray._line.kernels.peaks import RATIO, VALUE, WHERE, find_sidelobes
from fastarray._line.kernels.records import LEFT, RIGHT, Rounds, Workspace
from fastarray._types import Array

CONVERGED, RUNNING, FAILED = range(3)
PRECISION = 3e-6  # of the peaks' heights; the weights' is about its square root / 10
MOST_ROUNDS = 40  # rounds that settle at all take far fewer
NEARLY_BINDING = 0.999  # a peak this near its limit becomes a node, as it may cross next round
_CROWDED = 1e-4  # lobes; nodes this close are one constraint, and would make K singular
_WATCHED = 2.0  # lobes on each side of a node, within which its peak and neighbours lie
_WELL_OVER = 1.3  # a dropped node that ends up this far over its limit is taken back
_QUICK_ROUNDS = 4  # after so many, any excess brings it back, or the same drops could recur
_RECALLS = 12  # passes of taking nodes back; after them, the next round does better
_SLOW_ROUNDS = 8  # after so many, slow progress may be rounding error in large multipliers
_SAME_LOBE = 0.3  # lobes; a peak this near a node of its sign is that node's
_LONGEST_CORRECTION = 1.5  # times the longest move; a secant that asks for more is not believed
_SPARE_GAP = 0.8  # of the gap; a smaller back-off aims here, so that one cut is enough
_MOST_POWER = 100.0  # an acceptable pattern radiates about as much as one element, at most
_MOST_NORM = 1e12  # stands for no floor: double precision cannot hold weights with a larger Σ|w|²
_ROUGH_COST = 1e4  # a round on poor nodes may cost this many times as much, and still recover
_BACK_OFFS = 3.0  # a node or a peak within so many back-offs of its limit counts as at it
_BEAM_TOLERANCE = 1e-8  # far under the gap that a design is proved to
_NULL_DEPTH = 1e-9  # 180 dB
_SLOPE_TOLERANCE = 1e-7  # times n; the peak is then within a millionth of a lobe
_PATTERN_NOISE = 1e-11  # of the beam: the rounding error of a pattern's table
_COST_NOISE = 1e-9  # of the cost: that of the dual system, whose pivots reach 1e-7 of its entries
_NORM_NOISE = 2e-15  # of Σ|w|²: that of the Gram form, in which superdirective weights cancel


@helper
def first_back_off(level: float, precision: float) -> float:
    """How far inside the limit to aim, so that rounding cannot break it."""
    return max(precision, _PATTERN_NOISE / level)


@helper
def most_cost(mu: float, max_norm: float) -> float:
    """A cost that no acceptable pattern exceeds."""
    return _MOST_POWER + mu * min(max_norm, _MOST_NORM)


@helper
def cost_ceiling(mu: float, max_norm: float) -> float:
    """The cost at which the rounds give up."""
    return _ROUGH_COST * most_cost(mu, max_norm)


@helper
def rounding_allowance(cost: float, norm: float) -> float:
    """What is taken off a computed bound on the cost, so that rounding cannot make it false."""
    return _COST_NOISE * cost + _NORM_NOISE * norm


@inlined
def _from_beam(psi: float) -> float:
    return min(psi, TWO_PI - psi)


@helper
def _aim(work: Workspace) -> None:
    """Order the nodes outward from the beam and set their targets just inside the limit.

    A node goes if no segment covers it, or if it crowds one that stays.
    """
    nodes, state, gap = work.nodes, work.state, _CROWDED * TWO_PI / work.n
    right, left = work.edges[RIGHT], work.edges[LEFT]
    fixed = count = state.equalities
    covers_pi = tightest(work.segments, work.gain, right, left, math.pi) > 0.0
    for j in range(fixed, state.count):
        psi, sign = nodes[PSI, j], nodes[TARGET, j]
        if covers_pi and abs(psi - math.pi) < gap:
            psi = math.pi
        w, place = tightest(work.segments, work.gain, right, left, psi), count
        while place > fixed and _from_beam(nodes[PSI, place - 1]) > _from_beam(psi):
            place -= 1
        crowded = w <= 0.0
        for i in range(max(fixed, place - 2), min(count, place + 2)):
            crowded |= abs(nodes[PSI, i] - psi) < gap
        for i in range(fixed):
            crowded |= abs(nodes[PSI, i] - psi) < gap
        if crowded:
            continue
        for i in range(count, place, -1):
            nodes[PSI, i], nodes[TARGET, i] = nodes[PSI, i - 1], nodes[TARGET, i - 1]
        nodes[PSI, place] = psi
        nodes[TARGET, place] = math.copysign((1.0 - state.back_off) / w, sign)
        count += 1
    state.count = count


@helper
def _drop_wrong_signs(state: Rounds, nodes: Array) -> bool:
    """Step from the former multipliers toward the latest until one changes sign, and drop it."""
    share, dropped = 1.0, False
    for j in range(state.equalities, state.count):
        if nodes[MULTIPLIER, j] * nodes[TARGET, j] > 0.0:
            share = min(share, nodes[FORMER, j] / (nodes[FORMER, j] - nodes[MULTIPLIER, j]))
    for j in range(state.equalities, state.count):
        former, latest = nodes[FORMER, j], nodes[MULTIPLIER, j]
        nodes[FORMER, j] = former + share * (latest - former)
        if latest * nodes[TARGET, j] > 0.0 and former / (former - latest) <= share:
            nodes[DROPPED, j], nodes[FORMER, j], dropped = 1.0, 0.0, True
    return dropped


@helper
def _balance(even: bool, state: Rounds, nodes: Array, factor: Array) -> None:
    """Find multipliers that all have the sign of an active limit, dropping the other nodes.

    Dropping in blocks is quick, but at deep levels it can cascade. So nodes that end up
    well over their limit are taken back, and from then on go one at a time, as in
    Lawson and Hanson's method, under which the cost only rises.
    """
    for j in range(state.count):
        nodes[DROPPED, j] = nodes[FORMER, j] = 0.0
    over = _WELL_OVER if state.rounds <= _QUICK_ROUNDS else 1.0 + 0.5 * state.back_off
    for recall in range(_RECALLS):
        changed = True
        while changed:
            factorise(even, state, nodes, factor, recall > 0)
            state.cost = solve_multipliers(
                even, state, nodes, factor, nodes[TARGET], state.least_slope, state.most_slope
            )
            changed = _drop_wrong_signs(state, nodes)
        for j in range(state.equalities, state.count if recall < _RECALLS - 1 else 0):
            if nodes[DROPPED, j] and (
                pattern_at_node(even, state, nodes, j) / nodes[TARGET, j] > over
            ):
                nodes[DROPPED, j], changed = 0.0, True
        if not changed:
            return


@helper
def _build_series(work: Workspace, refine: bool) -> None:
    """The series of the multipliers; refined once, from what it really is at the nodes."""
    n, state, nodes, series = work.n, work.state, work.nodes, work.series
    for row in range(series.shape[0]):
        for k in range(series.shape[1]):
            series[row, k] = 0.0
    for is_correction in range(1 + refine):
        if is_correction:
            series_at_nodes(n, series, nodes, state.count, nodes[SPARE])
            for j in range(state.count):
                nodes[FORMER, j] = nodes[MULTIPLIER, j]
                nodes[SPARE, j] = nodes[TARGET, j] - nodes[SPARE, j]
            room = 0.0 if state.pointing_multiplier else math.inf
            even = series.shape[0] == 1
            solve_multipliers(even, state, nodes, work.factor, nodes[SPARE], -room, room)
        synthesise(n, work.generator, state.gram_terms, nodes, state.count, series)
        for row in range(work.pointing.shape[0]):
            for k in range(series.shape[1]):
                series[row, k] += state.pointing_multiplier * work.pointing[row, k]
    for j in range(state.count if refine else 0):
        nodes[MULTIPLIER, j] += nodes[FORMER, j]


@helper
def _take_stock(n: int, state: Rounds, nodes: Array, series: Array) -> None:
    """Complete the cost, and find its bound by weak duality, and the norm."""
    state.multiplier_sum = 0.0
    for j in range(state.count):
        term = nodes[MULTIPLIER, j] * nodes[TARGET, j]
        state.cost += term
        if j >= state.equalities:
            state.multiplier_sum -= term
    state.bound = state.cost - 2.0 * state.multiplier_sum * state.back_off / (1.0 - state.back_off)
    state.norm = 0.5 * series[0, 0] * series[0, 0] * (n % 2)
    for row in range(series.shape[0]):
        state.norm += 0.5 * dot(series[row], series[row], series.shape[1])


@helper
def _watch(blocks: Array, step: float, lo: float, hi: float) -> bool:
    """Ask for the table from lo to hi; return whether any of it was out of view."""
    new, first = False, max(0, int(lo / step) // 32)
    for block in range(first, min(blocks.size, (int(hi / step) + 2 * MARGIN) // 32 + 1)):
        if blocks[block] == SKIP:
            blocks[block], new = WANTED, True
    return new


@helper
def _watch_likely_places(work: Workspace) -> None:
    """Ask for the main lobe, the nodes' lobes, the horizons, and all that was seen before."""
    state, blocks, near = work.state, work.blocks, _WATCHED * TWO_PI / work.n
    for block in range(blocks.size):
        blocks[block] = SKIP if blocks[block] == SKIP else WANTED
    _watch(blocks, state.step, 0.0, state.widest + near)
    if work.series.shape[0] == 2:
        _watch(blocks, state.step, TWO_PI - state.widest - near, TWO_PI)
    for k in range(work.segments.size):  # superdirective lobes rise at the horizon
        for end in (work.segments[k].lo, work.segments[k].hi):
            if end != math.pi and (state.gram_terms > 1 or work.segments.size > 1):
                _watch(blocks, state.step, end - near, end + near)
    for j in range(state.count):
        _watch(blocks, state.step, work.nodes[PSI, j] - near, work.nodes[PSI, j] + near)


@helper
def _nodes_stand(work: Workspace) -> bool:
    """Whether all active nodes are still constraints: the main lobe may now cover one."""
    state, nodes, right, left = work.state, work.nodes, work.edges[RIGHT], work.edges[LEFT]
    state.edge_active = False
    for j in range(state.equalities, state.count):
        if not nodes[DROPPED, j]:
            w = tightest(work.segments, work.gain, right, left, nodes[PSI, j])
            if abs(nodes[TARGET, j]) * w < 1.0 - _BACK_OFFS * state.back_off:
                return False
            state.edge_active |= abs(_from_beam(nodes[PSI, j]) - state.widest) < SAME_PLACE
    return True


@helper
def _equalities_hold(n: int, state: Rounds, nodes: Array, series: Array) -> bool:
    """Check the beam, the pointing and each null on the series itself."""
    beam, slope = beam_and_slope(n, series)
    holds = abs(beam - 1.0) <= _BEAM_TOLERANCE
    if series.shape[0] == 2:
        slope, allowed = slope + state.element_slope * beam, _SLOPE_TOLERANCE * n
        holds &= state.least_slope - allowed <= slope <= state.most_slope + allowed
    if state.equalities > 1:
        series_at_nodes(n, series, nodes, state.equalities, nodes[SPARE])
        for j in range(1, state.equalities):
            holds &= abs(nodes[SPARE, j] - nodes[TARGET, j]) < _NULL_DEPTH
    return holds


@helper
def _keep_active(state: Rounds, nodes: Array) -> None:
    count = state.equalities
    for j in range(count, state.count):
        if not nodes[DROPPED, j]:
            nodes[PSI, count], nodes[TARGET, count] = nodes[PSI, j], nodes[TARGET, j]
            count += 1
    state.count = count


@helper
def _record_moves(n: int, state: Rounds, nodes: Array, peaks: Array) -> None:
    """Note how far each peak lies from its node, and how that has changed since the last round."""
    near, j = _SAME_LOBE * TWO_PI / n, state.equalities
    same_lobes = state.peak_count == state.last_peaks
    for k in range(state.peak_count):
        psi, move = peaks[WHERE, k], near
        while j < state.count and _from_beam(nodes[PSI, j]) < _from_beam(psi):
            j += 1
        while j > state.equalities and _from_beam(nodes[PSI, j - 1]) > _from_beam(psi):
            j -= 1
        for i in range(max(state.equalities, j - 2), min(state.count, j + 2)):
            if abs(psi - nodes[PSI, i]) < abs(move):
                move = psi - nodes[PSI, i]
        move = move if abs(move) < near else 0.0
        if state.last_peaks:
            nodes[PEAK_CHANGE, k] = psi - nodes[LAST_PEAK, k]
            nodes[MOVE_CHANGE, k] = move - nodes[LAST_MOVE, k]
            same_lobes &= abs(nodes[PEAK_CHANGE, k]) < near
        nodes[LAST_PEAK, k], nodes[LAST_MOVE, k] = psi, move
    if state.last_peaks:
        state.secant_peaks = state.peak_count if same_lobes else 0
    state.last_peaks = state.peak_count


@helper
def _advance(state: Rounds, nodes: Array, peaks: Array) -> None:
    """Make the peaks the next nodes, less a secant correction (Anderson's method, of depth 1).

    Where multipliers are large, as at the horizon, a peak overshoots its node's move, and plain
    exchanges oscillate. The last secant still serves after a small change in the problem.
    """
    count, share = state.peak_count, 0.0
    if state.secant_peaks == count:
        changes = nodes[MOVE_CHANGE]
        share = dot(nodes[LAST_MOVE], changes, count) / dot(changes, changes, count)
        longest_move, longest_change = 0.0, 0.0
        for k in range(count):
            longest_move = max(longest_move, abs(nodes[LAST_MOVE, k]))
            longest_change = max(longest_change, abs(nodes[PEAK_CHANGE, k]))
        if not abs(share) * longest_change < _LONGEST_CORRECTION * longest_move:
            share = 0.0
    for k in range(count):
        correction = share * nodes[PEAK_CHANGE, k] if share and nodes[LAST_MOVE, k] else 0.0
        nodes[PSI, state.equalities + k] = peaks[WHERE, k] - correction
        nodes[TARGET, state.equalities + k] = peaks[VALUE, k]
    state.count = state.equalities + count


@shared
def exchange_round(work: Workspace) -> int:
    """Run one round, looking for peaks only where they are likely.

    All of visible space is scanned before an answer is accepted, if its norm lies between the
    state's least and most. On CONVERGED, the series is the answer, the state has its cost and
    bound, and the nodes are the active constraints.
    """
    n, state, nodes, series, blocks = work.n, work.state, work.nodes, work.series, work.blocks
    even = series.shape[0] == 1
    _aim(work)
    if factor_size(state.count) > work.factor.size:
        return FAILED
    state.rounds += 1
    describe_nodes(n, even, work.generator, state.gram_terms, nodes, state.count)
    if not even:
        pointing_series(n, work.generator, state, work.pointing)
        series_at_nodes(n, work.pointing, nodes, state.count, nodes[POINTING])
    _balance(even, state, nodes, work.factor)
    _build_series(work, state.rounds > _SLOW_ROUNDS)
    _take_stock(n, state, nodes, series)
    if not 0.0 < state.cost < state.ceiling:
        return FAILED

    _watch_likely_places(work)
    threshold, worst, valid, unseen = NEARLY_BINDING - _BACK_OFFS * state.back_off, 0.0, False, True
    while unseen:
        sample_pattern(n, series, state.step, blocks, work.table)
        state.peak_count = find_sidelobes(
            work.table,
            state.step,
            blocks,
            work.segments,
            work.gain,
            not even,
            state.widest,
            threshold,
            work.edges,
            work.peaks,
        )
        if state.peak_count > min(work.peaks.shape[1], nodes.shape[1] - PAD - state.equalities):
            return FAILED
        for k in range(state.peak_count):
            worst = max(worst, work.peaks[RATIO, k])
        valid, unseen = worst <= 1.0 and _nodes_stand(work), False
        if valid and state.least_norm <= state.norm <= state.most_norm:
            for k in range(work.segments.size):
                unseen |= _watch(blocks, state.step, work.segments[k].lo, work.segments[k].hi)

    _keep_active(state, nodes)
    state.worst = worst
    if valid and state.cost - state.bound <= state.gap * state.cost:
        return CONVERGED if _equalities_hold(n, state, nodes, series) else FAILED
    if valid:
        state.back_off *= _SPARE_GAP * state.gap * state.cost / (state.cost - state.bound)
    _record_moves(n, state, nodes, work.peaks)
    _advance(state, nodes, work.peaks)
    return RUNNING


@helper
def is_highest(load: float, edge: float, widest: float) -> bool:
    """Whether a round's largest |F|·W is surely the highest sidelobe's.

    It is if it is among the peaks near the level, and the main lobe ends at a minimum.
    """
    return load >= NEARLY_BINDING and edge < widest - SAME_PLACE


@helper
def highest_sidelobe(work: Workspace, general: int) -> float:
    """The highest sidelobe of a converged pattern, relative to the beam; 0 if it is not known."""
    state, peaks, right, left = work.state, work.peaks, work.edges[RIGHT], work.edges[LEFT]
    highest = 0.0
    for k in range(state.peak_count):
        w = tightest(work.segments[:general], work.gain, right, left, peaks[WHERE, k])
        highest = max(highest, w * abs(peaks[VALUE, k]))
    return highest * state.level if is_highest(highest, max(right, left), state.widest) else 0.0
