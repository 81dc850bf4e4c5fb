"""Designs on the codes of phase shifters and attenuators."""

import pickle

import naive
import naive_codes
import numpy as np
import pytest

import fastarray as fa

FIVE_BITS = fa.Hardware(5, 0.5, 31.5)


def measured(channels, bits=5, step_db=1.0, range_db=20.0):
    """A table in which gain moves the phase, and no two channels are alike."""
    random, ideal = np.random.default_rng(channels), naive_codes.states(bits, step_db, range_db)
    errors = random.normal(0, 0.02, (2, channels, ideal.size))
    offsets = random.uniform(0, 2 * np.pi, (channels, 1))
    return 3 * ideal * np.exp(errors[0] + 1j * (errors[1] + offsets + 0.4 * np.log(np.abs(ideal))))


def test_states_and_codes():
    hardware = fa.Hardware(3, 0.7, 2.1)
    assert hardware.states == pytest.approx(naive_codes.states(3, 0.7, 2.1))
    assert np.array(hardware.split([0, 13])).tolist() == [[0, 5], [0, 1]]
    assert hardware == pickle.loads(pickle.dumps(hardware)) != fa.Hardware(3)
    assert fa.Hardware(2).states == pytest.approx([1, 1j, -1, -1j])


@pytest.mark.parametrize(
    ("n", "sll_db", "bits"), [(32, -30, 5), (64, -35, 5), (64, -40, 6), (64, -29, 4)]
)
def test_levels_that_rounding_misses_by_far(n, sll_db, bits):
    result = fa.design_linear(n, sll_db, scan_deg=20, hardware=fa.Hardware(bits, 0.5, 31.5))
    free = fa.design_linear(n, sll_db, scan_deg=20)
    loaded = naive_codes.states(bits, 0.5, 31.5)[result.codes]
    assert result.weights == pytest.approx(loaded, abs=1e-14)
    assert result.amplitudes.max() == pytest.approx(1)
    assert naive.line_sll_db(loaded, result.positions, 20) <= sll_db + 1e-3
    assert result.report.directivity_bound == free.report.directivity_bound
    assert 0 < free.directivity_dbi - result.directivity_dbi < 0.4
    rounded = fa.tolerances(free, phase_bits=bits, attenuator_step_db=0.5)
    assert rounded.level_met_by() > sll_db + 5


def test_the_search_repeats():
    first, second = (fa.design_linear(24, -28, scan_deg=-12, hardware=FIVE_BITS) for _ in "12")
    assert (first.codes == second.codes).all()
    assert fa.design_linear(24, -28).codes is None


@pytest.mark.parametrize(
    ("n", "hardware", "spacing", "scan_deg", "sll_db"),
    [
        (4, fa.Hardware(3, 3, 6), 0.5, 20, -15),
        (5, fa.Hardware(2, 3, 6), 0.5, 27, -16),
        (6, fa.Hardware(2, 4, 4), 0.4, -12, -13),
        (6, fa.Hardware(3), 0.5, 11, -11),
        (9, fa.Hardware(2), 0.6, 8, -9),
        (3, fa.Hardware(4, 1, 4), 0.5, 20, -17),  # no real taper can; a slight squint does
        (4, fa.Hardware.from_states(measured(4, 3, 4, 4)), 0.5, -8, -14),
    ],
)
@pytest.mark.filterwarnings("ignore:the beam squints")
def test_against_exhaustive_search(n, hardware, spacing, scan_deg, sll_db):
    result = fa.design_linear(n, sll_db, spacing=spacing, scan_deg=scan_deg, hardware=hardware)
    best = naive_codes.best_line_dbi(hardware.states, result.positions, scan_deg, sll_db)
    assert naive.line_sll_db(result.weights, result.positions, scan_deg) <= sll_db + 1e-3
    assert best - 0.1 < result.directivity_dbi < best + 0.1


@pytest.mark.parametrize("seed", range(12))
def test_random_requests_hold_on_their_codes(seed):
    random = np.random.default_rng(seed)
    n, scan, level = random.integers(18, 48), random.uniform(-25, 10), random.uniform(-26, -18)
    table = measured(n) if seed % 3 == 0 else naive_codes.states(6, 0.5, 20)
    sector = (35.0, random.uniform(40, 60), level - 10, level - random.uniform(5, 10))
    power = seed % 2
    result = fa.design_linear(
        n,
        level,
        scan_deg=scan,
        spacing=random.uniform(0.45, 0.6),
        mask=[sector],
        excitation=("taper", "complex")[seed % 4 > 1],
        element="cos" if power else None,
        min_efficiency=0.6,
        hardware=fa.Hardware.from_states(table) if seed % 3 == 0 else fa.Hardware(6, 0.5, 20),
    )
    loaded = np.broadcast_to(table, (n, table.shape[-1]))[np.arange(n), result.codes]
    assert result.weights == pytest.approx(loaded, abs=1e-13)
    x, gain = result.positions, lambda angle: np.cos(angle) ** power
    assert naive_codes.sector_excess_db(loaded, x, scan, sector, gain) <= 1e-3
    far = np.degrees(np.arcsin(np.sin(np.radians(scan)) + np.array([-2, 2]) / np.ptp(x)))
    for side in ((-89.9, far[0], level), (far[1], 89.9, level)):
        assert naive_codes.sector_excess_db(loaded, x, scan, side, gain) <= 1e-3
    if not power:
        assert naive.line_sll_db(loaded, x, scan) <= level + 1e-3
    assert result.efficiency >= 0.6 - 1e-5
    assert abs(result.peak_deg - scan) < 0.1 * result.hpbw_deg


def test_phase_only_and_any_phase():
    flat = fa.design_linear(40, -17, scan_deg=10, hardware=fa.Hardware(phase_bits=6))
    assert flat.amplitudes == pytest.approx(1)
    assert naive.line_sll_db(flat.weights, flat.positions, 10) <= -17 + 1e-3
    stepped = fa.design_linear(24, -30, scan_deg=10, hardware=fa.Hardware(attenuator_step_db=1))
    assert -20 * np.log10(stepped.amplitudes) == pytest.approx(stepped.codes)
    assert naive.line_sll_db(stepped.weights, stepped.positions, 10) <= -30 + 1e-3


def test_main_lobe_width_holds():
    result = fa.design_linear(32, -25, mainlobe_deg=9.4, scan_deg=7, hardware=FIVE_BITS)
    for side in ((-90, 2.3, -25), (11.7, 90, -25)):
        assert naive_codes.sector_excess_db(result.weights, result.positions, 7, side) <= 1e-3


def test_a_failed_search_claims_no_proof_and_gives_a_level_that_can_be_had():
    request = {"scan_deg": 20, "hardware": fa.Hardware(3, 2, 20)}
    with pytest.raises(fa.InfeasibleError, match="no proof") as caught:
        fa.design_linear(20, -40, **request)
    best = caught.value.best_sll_db
    assert -40 < best < -18
    assert f"{best:.2f}" in str(caught.value)
    assert fa.design_linear(20, best, **request).sll_db <= best + 1e-3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"nulls_deg": [40]}, "mask sector"),
        ({"exact_sll": True}, "exact_sll"),
        ({"hardware": 5}, "fa.Hardware"),
        ({"n": 5000}, "4096"),
        ({"hardware": fa.Hardware.from_states(measured(7))}, "row 7 is missing"),
        ({"hardware": fa.Hardware.from_states(measured(9))}, "row 8 is one too many"),
    ],
)
def test_requests_that_codes_cannot_serve(options, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.design_linear(**{"n": 8, "sll_db": -20, "hardware": FIVE_BITS} | options)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0,), "phase_bits"),
        ((4.5,), "phase_bits"),
        ((4, -1), "attenuator_step_db"),
        ((4, 1, 0.5), "attenuator_range_db"),
        ((4, None, 30), "needs attenuator_step_db"),
        ((4, 1e-6, 30), "at most"),
    ],
)
def test_bad_hardware(arguments, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.Hardware(*arguments)


@pytest.mark.parametrize(
    ("states", "cause"),
    [
        ([[1, 1j], [1, np.nan]], "row 1, state 1"),
        ([[1, 1j], [None, 1]], "row 1, state 0"),
        (np.ma.masked_equal([1, 2, 3], 3), "row 2"),
        ([[1, 1j, -1], [1, 1j, -1], [1, 1j]], "row 2 .* gap"),
        ([[1, 1j], [0, 0]], "row 1"),
        ([1], "at least 2"),
        (["a", "b"], "complex gains"),
        (np.ones((2, 2, 2)), "complex gains"),
        (range(10**9), "at most"),
    ],
)
def test_bad_state_tables(states, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.Hardware.from_states(states)


def state_lines(table):
    return ["Channel,Gain code,Phase code,Gain (dB),Phase (deg)"] + [
        f"{channel + 1},{code // 4},{code % 4},{20 * np.log10(abs(s))},{np.angle(s, deg=True)}"
        for (channel, code), s in np.ndenumerate(table)
    ]


def test_reading_a_state_table(tmp_path):
    table, path = measured(3, 2, 3, 6), tmp_path / "states.csv"
    head, *rows = state_lines(table)
    path.write_text("\n".join([head, *rows[::-1]]))
    hardware = fa.read_hardware(path)
    assert hardware.states == pytest.approx(table)
    assert np.array(hardware.split([9])).tolist() == [[1], [2]]
    path.write_text("state;re;im\n1;0;0,5\n0;1,5;0\n")
    assert fa.read_hardware(path).states.tolist() == [1.5, 0.5j]
    path.write_text("0 0 0\n1 -6 90\n")
    plain = fa.read_hardware(path, columns="code,gain_db,phase_deg")
    assert plain.states == pytest.approx([1, 0.5012j], abs=1e-4)


@pytest.mark.parametrize(
    ("line", "text", "cause"),
    [
        (19, None, "no row gives channel 2, attenuator code 1, phase code 1"),
        (37, None, "no row gives channel 3, attenuator code 2, phase code 3"),
        (5, "1,0,0,0,0", "lines 2 and 5"),
        (5, "1,0,3,nan,0", "line 5"),
        (5, "1,0,3,,0", "line 5"),
        (5, "1,0,2.5,0,0", "line 5"),
        (5, "1,9999999,9999999,0,0", "line 5"),
        (1, "a,b,c,gain_db,phase_deg", "code column"),
    ],
)
def test_bad_state_files_name_the_row(tmp_path, line, text, cause):
    lines = state_lines(measured(3, 2, 3, 6))
    lines[line - 1 : line] = [] if text is None else [text]
    (tmp_path / "states.csv").write_text("\n".join(lines))
    with pytest.raises(fa.SpecError, match=cause):
        fa.read_hardware(tmp_path / "states.csv")


def test_a_long_line_is_not_scattered_by_the_search():
    result = fa.design_linear(640, -38, scan_deg=20, hardware=fa.Hardware(6, 0.5, 31.5))
    assert result.sll_db <= -38 + 1e-3
    assert result.directivity > 0.97 * result.report.directivity_bound


def test_a_measured_table_is_driven_near_its_full_gain():
    ideal, random = fa.Hardware(5, 1, 24).states, np.random.default_rng(8)
    table = fa.Hardware.from_states(ideal * np.exp(0.03 * random.normal(size=(8, ideal.size))))
    free, coded = fa.design_linear(8, -20), fa.design_linear(8, -20, hardware=table)
    assert np.linalg.norm(coded.weights) > 0.7 * np.linalg.norm(free.weights)
