"""A whole verified design in one compiled call, which allocates nothing and raises nothing.

It covers the requests that the exchange rounds settle, which is nearly all feasible ones.
The rest need the safeguard, which runs from Python.
"""

from __future__ import annotations

import math

from fastarray._checks import DEEPEST_DB
from fastarray._jit import helper, kernel
from fastarray._lanes import PAD, dot
from fastarray._line.kernels import floor
from fastarray._line.kernels.darboux import PSI, TARGET, beam_and_slope
from fastarray._line.kernels.exchange import (
    CONVERGED,
    FAILED,
    MOST_ROUNDS,
    PRECISION,
    cost_ceiling,
    exchange_round,
    first_back_off,
    highest_sidelobe,
    rounding_allowance,
)
from fastarray._line.kernels.gram import clear, levinson, phase_ramp, steered_lags, toeplitz_form
from fastarray._line.kernels.limits import (
    AT_HORIZON,
    NEPERS,
    TWO_PI,
    binding_limits,
    element_gain,
    grating_lobe_level,
    place_equalities,
    place_limits,
    slope_range,
    tightest,
)
from fastarray._line.kernels.memory import OUTCOME_SIZE, CompiledLine, Gram, carve, records
from fastarray._line.kernels.pattern import MARGIN, table_size, unfold
from fastarray._line.kernels.records import LEFT, RIGHT, Outcome, Search, Setup, Workspace
from fastarray._line.kernels.sinc_gram import sinc_generator
from fastarray._line.kernels.start import NEARBY_LEVEL, WIDTH_FACTORS, place_nodes, widest_main_lobe
from fastarray._types import Array

OK, BAD_INPUT, INFEASIBLE, UNSETTLED = range(4)
_SHALLOWEST_DB = -0.01  # the highest level that may be asked for
_LEAST_GAIN = 0.1  # toward the beam; under it, Python looks whether the beam is in a null
_FASTEST_GAIN = 30.0  # nepers a radian; the cubic pieces follow slower changes to 1e-7
_LEVINSON_SIZE = 32  # under it, Levinson's recursion is as quick as the sinc's own
_WELL_CONDITIONED = 1e7  # |g|²; past it, Levinson's smaller rounding error is worth its time
_MOST_STEPS = 30  # of mu
_IMPATIENT_STEPS = 8  # after so many, each step waits for its rounds to converge


@helper
def _refusal(setup: Setup, sll_db: float, scan_deg: float) -> int:
    """What shows without solving; OK if nothing does."""
    if not (DEEPEST_DB <= sll_db <= _SHALLOWEST_DB and -90.0 <= scan_deg <= 90.0):
        return BAD_INPUT
    for k in range(setup.mask.size):
        if setup.mask[k].from_deg <= scan_deg <= setup.mask[k].to_deg:
            return INFEASIBLE
    extent = setup.spacing * (1.0 + abs(math.sin(math.radians(scan_deg))))
    isotropic = setup.gain.shape[0] == 0
    if isotropic and grating_lobe_level(setup.n, extent, setup.conjugate_symmetric) > sll_db:
        return INFEASIBLE
    return OK


@helper
def _has_identity_gram(setup: Setup) -> bool:
    return setup.gain.shape[0] == 0 and (2.0 * setup.spacing) % 1.0 == 0.0


@helper
def _steer_gram(setup: Setup, search: Search, gram: Gram, shift: float) -> None:
    if not (_has_identity_gram(setup) or (search.has_lags and search.lags_shift == shift)):
        steered_lags(setup.n, setup.spacing, shift, setup.element_lags, gram.scratch, gram.lags)
        search.has_lags, search.lags_shift, search.has_generator = True, shift, False


@helper
def _factor_gram(setup: Setup, search: Search, gram: Gram, work: Workspace) -> bool:
    """Find the generator of the cost's matrix; return whether double precision holds it."""
    mu = setup.loss + search.mu
    if setup.minimise_norm or _has_identity_gram(setup):
        work.state.gram_terms = 1
        work.generator[0, 0] = 1.0 / math.sqrt(mu if setup.minimise_norm else 1.0 + mu)
        work.generator[1, 0] = 0.0
        return True
    if search.has_generator and search.generator_mu == mu:
        return True
    n, generator, shift = setup.n, work.generator, search.lags_shift
    work.state.gram_terms, search.generator_mu, symmetric = n, mu, setup.conjugate_symmetric
    search.has_generator = setup.gain.shape[0] == 0 and n >= _LEVINSON_SIZE
    if search.has_generator:
        length = sinc_generator(n, setup.spacing, 0.0 if symmetric else shift, mu, generator[0])
        search.has_generator = length < _WELL_CONDITIONED
    if not search.has_generator:
        is_complex = symmetric and dot(gram.lags[1], gram.lags[1], n) > 0.0
        search.has_generator = levinson(n, gram.lags, mu, is_complex, gram.scratch, generator)
    elif symmetric:  # steering complex weights only turns the generator's phases
        phase_ramp(n, 0.0, shift, gram.scratch)
        for p in range(n):
            size = generator[0, p]
            generator[0, p], generator[1, p] = size * gram.scratch[0, p], size * gram.scratch[1, p]
    return bool(search.has_generator)


@helper
def _write_weights(n: int, shift: float, scale: float, gram: Gram, weights: Array) -> None:
    """The taper, scaled and steered."""
    taper, phasors = gram.weights, gram.scratch
    if shift == 0.0:
        for p in range(n):
            weights[p] = complex(scale * taper[0, p], scale * taper[1, p])
        return
    phase_ramp(n, 0.5 * (n - 1), -shift, phasors)
    for p in range(n):
        re, im, c, s = scale * taper[0, p], scale * taper[1, p], phasors[0, p], phasors[1, p]
        weights[p] = complex(re * c - im * s, re * s + im * c)


@helper
def _main_lobe_top(work: Workspace, general: int, level: float) -> float:
    """The highest table entry in the main lobe, element included, relative to the beam."""
    step, segments, top = work.state.step, work.segments[:general], 0.0
    size, symmetric = int(TWO_PI / step + 0.5), work.series.shape[0] == 2
    last = min(int(work.edges[RIGHT] / step), size if symmetric else size // 2)
    for i in range(-int(work.edges[LEFT] / step), last + 1):
        entry = i if i >= 0 else size + i
        w = tightest(segments, work.gain, 0.0, 0.0, entry * step)
        top = max(top, abs(work.table[entry + MARGIN]) * w * level)
    return top


@helper
def _prove(setup: Setup, search: Search, gram: Gram, work: Workspace, outcome: Outcome) -> bool:
    """Measure the power on the weights themselves; return whether it bears out the bound."""
    n, state = setup.n, work.state
    norm, largest = unfold(n, work.series, gram.weights)
    power = norm
    if not _has_identity_gram(setup):
        clear(gram.weights, n, n + 2 * PAD)
        power = toeplitz_form(n, gram.lags, gram.weights, setup.conjugate_symmetric)
    beam = beam_and_slope(n, work.series)[0]
    outcome.power, outcome.norm = power / (beam * beam), norm / (beam * beam)
    outcome.scale = 1.0 / largest
    cost = (0.0 if setup.minimise_norm else outcome.power) + setup.loss * outcome.norm
    bound = state.bound - search.mu * setup.max_norm if search.mu else state.bound
    outcome.bound = bound - rounding_allowance(cost, norm)
    return 0.0 <= cost - outcome.bound <= floor.GAP * outcome.bound


@kernel
def design(
    line: CompiledLine, sll_db: float, scan_deg: float, warm: bool, weights: Array, taper: Array
) -> tuple[int, float]:
    """Design and verify; return a status and the directivity, which is NaN unless that is OK.

    Only then are the complex ``weights`` written, and the Outcome at the head of the memory.
    ``taper`` may be empty; a complex one is written as pairs of doubles. If ``warm``, the
    design starts from the last one, where that is near.
    """
    setup, level_db = line.setup, -abs(sll_db)
    n, symmetric = setup.n, setup.conjugate_symmetric
    status = _refusal(setup, level_db, scan_deg) if weights.size == n else BAD_INPUT
    if status != OK:
        return status, math.nan
    level, scan, kd = math.exp(NEPERS * level_db), math.radians(scan_deg), TWO_PI * setup.spacing
    u0 = math.sin(scan)
    beam_gain, gain_slope = element_gain(setup.gain, scan)
    if not (beam_gain >= _LEAST_GAIN and abs(gain_slope) <= _FASTEST_GAIN * beam_gain):
        return UNSETTLED, math.nan

    outcomes, searches, states = records(line.memory)
    outcome, search, state = outcomes[0], searches[0], states[0]
    size = table_size(n, level, setup.spacing)
    gram, segments, arrays = carve(line, search, size)
    general, count = place_limits(setup, level, scan, beam_gain, segments)
    work = Workspace(n, state, segments[:count], setup.gain, *arrays)
    state.step = TWO_PI / size
    fixed = place_equalities(setup, u0, work.nodes[PSI], work.nodes[TARGET])
    warm &= fixed == state.equalities and 1.0 / NEARBY_LEVEL < state.level / level < NEARBY_LEVEL
    state.equalities = fixed
    state.least_slope, state.most_slope = slope_range(setup.spacing, u0)
    state.element_slope = 0.0
    if abs(u0) < AT_HORIZON:
        state.element_slope = gain_slope / (beam_gain * kd * math.cos(scan))
    _steer_gram(setup, search, gram, kd * u0)

    # The searches stay in this one function: each level of calls compiles the rounds again.
    visible = 2.0 * setup.spacing * (1.0 if symmetric else 1.0 + abs(u0))
    first_mu = floor.first_multiplier(n, level, visible, setup.max_norm * n, setup.loss)
    widths = 0 if setup.half_width == math.inf else len(WIDTH_FACTORS) - 1
    outcome.rounds, steps, starting, moved, cost = 0, 0, True, True, 0.0
    solved = False
    while not solved:
        if starting:
            mu = floor.predicted_multiplier(search, level_db, scan_deg) if warm else first_mu
            floor.begin(search, mu)
            cost = outcome.bound if warm else 1.0 / n
        if moved:
            if steps > _MOST_STEPS or not _factor_gram(setup, search, gram, work):
                break
            place_nodes(work, level, general, warm or not starting)
            state.rounds, state.back_off = 0, first_back_off(level, PRECISION)
            state.widest = widest_main_lobe(n, level, WIDTH_FACTORS[widths])
            state.ceiling = cost_ceiling(setup.loss + search.mu, setup.max_norm)
        state.least_norm, state.most_norm = floor.accepted_norms(search, setup.max_norm, cost)
        state.gap = floor.ROUNDS_GAP
        if search.mu:
            state.gap *= cost / (cost + search.mu * setup.max_norm)
        result = exchange_round(work)
        outcome.rounds += 1
        starting = moved = False
        if result == FAILED or state.rounds > MOST_ROUNDS:
            if not warm:
                break
            warm, starting, moved, steps = False, True, True, 0
            continue
        cost = max(state.cost - search.mu * state.norm, floor.GAP * state.cost)
        converged = result == CONVERGED
        if not state.least_norm <= state.norm <= state.most_norm:
            miss = floor.norm_miss(n, state)
            if converged or (steps < _IMPATIENT_STEPS and floor.is_trusted(state, miss)):
                floor.step(search, state, miss, converged, setup.loss)
                steps, moved = steps + 1, True
        elif converged and state.edge_active and widths < len(WIDTH_FACTORS) - 1:
            floor.begin(search, search.mu)
            widths, moved = widths + 1, True
        elif converged and _prove(setup, search, gram, work, outcome):
            solved = True
        elif converged:
            steps += 1
            if steps > _MOST_STEPS:
                break
    if not solved:
        state.level = 0.0
        return UNSETTLED, math.nan

    outcome.floor_binds = search.mu > 0.0 and state.least_norm > 0.0
    floor.remember(search, level_db, scan_deg, floor.norm_miss(n, state) * outcome.floor_binds)
    outcome.active = state.count - state.equalities
    points = work.nodes[PSI][state.equalities : state.count]
    outcome.limits = binding_limits(work.segments, general, setup.gain, points)
    outcome.highest = highest_sidelobe(work, general) if setup.half_width == math.inf else 0.0
    outcome.top = _main_lobe_top(work, general, level) if taper.size else 0.0
    outcome.element_directivity = setup.element_directivity * beam_gain * beam_gain
    _write_weights(n, kd * u0, outcome.scale, gram, weights)
    for row in range(taper.size // n):
        for p in range(n):
            taper[(1 + symmetric) * p + row] = outcome.scale * gram.weights[row, p]
    return OK, outcome.element_directivity / outcome.power


@kernel
def design_each(
    line: CompiledLine,
    levels_db: Array,
    scans_deg: Array,
    weights: Array,
    tapers: Array,
    outcomes: Array,
    statuses: Array,
) -> None:
    """``design`` for each row, from cold, so that no answer depends on its neighbours."""
    for k in range(statuses.size):
        warm = k < 0  # False, but not a literal, which would compile the design a second time
        statuses[k] = design(line, levels_db[k], scans_deg[k], warm, weights[k], tapers[k])[0]
        for i in range(OUTCOME_SIZE):
            outcomes[k, i] = line.memory[i]
