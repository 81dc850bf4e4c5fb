"""Classical tapers against published values.

Sources: Van Trees and Bell, solutions to Optimum Array Processing; MATLAB's documentation.
"""

import mpmath
import naive
import numpy as np
import pytest

import fastarray as fa
from fastarray import tapers

may_miss = pytest.mark.filterwarnings("ignore:this .* taper .* reaches only")


@may_miss
@pytest.mark.parametrize(
    ("make", "half", "directivity"),
    [
        (lambda: tapers.dolph_chebyshev(15, -20), "687 427 531 628 713 778 820 834", 14.4),
        (lambda: tapers.dolph_chebyshev(15, 30), "290 336 489 649 799 921 1002 1030", 12.9),
        (lambda: tapers.taylor(15, -20, 6, "zeros"), "620 483 508 640 716 783 832 837", 14.5),
        (
            lambda: tapers.villeneuve(41, -30, 6),
            "100 103 109 119 132 150 170 192 214 236 257 277 296 313 330 344 356 365 372 376 377",
            None,
        ),
    ],
)
def test_van_trees(make, half, directivity):
    taper, expected = make(), 1e-4 * np.array(half.split(), float)
    assert (taper / taper.sum())[: expected.size] == pytest.approx(expected, abs=6e-5)
    assert directivity in (None, round(fa.analyze(taper).directivity, 1))


@may_miss
def test_matlab():
    assert tapers.taylor(5, -30)[:3] * 1.5581 == pytest.approx([0.5181, 1.2029, 1.5581], abs=1e-4)
    assert tapers.dolph_chebyshev(6, 10)[:3] == pytest.approx([1, 0.6071, 0.6808], abs=1e-4)


@pytest.mark.filterwarnings("error")
def test_directivities():
    def judged(taper, spacing=0.5):
        return fa.analyze(taper, spacing=spacing).directivity

    assert judged(tapers.uniform(21)) == pytest.approx(21)
    assert judged(tapers.riblet_chebyshev(21, -20, 0.45), 0.45) == pytest.approx(18.3341, abs=1e-4)
    assert judged(tapers.dolph_chebyshev(21, -20), 0.45) == pytest.approx(18.1253, abs=1e-4)
    assert judged(tapers.dolph_chebyshev(21, -20)) == pytest.approx(19.9363, abs=1e-4)
    assert judged(tapers.dolph_chebyshev(256, -30)) == pytest.approx(208.736, abs=1e-3)
    assert (tapers.best_nbar(21, -20), tapers.best_nbar(21, -20, "paper")) == (6, 3)
    assert judged(tapers.taylor(21, -20, 6)) == pytest.approx(20.2998, abs=1e-4)
    assert judged(tapers.taylor(256, -30, tapers.best_nbar(256, -30))) == pytest.approx(
        224.934, abs=1e-3
    )
    best = fa.analyze(tapers.superdirective(21, 0.45), spacing=0.45)
    assert best.directivity == pytest.approx(19.211537, abs=1e-6)
    assert (round(best.sll_db, 2), round(best.efficiency, 3)) == (-13.19, 0.529)


@pytest.mark.parametrize("spacing", [0.1, 0.2, 0.3, 0.33, 0.35, 0.4])
def test_superdirective_is_right_or_refused(spacing):
    with mpmath.workdps(80):
        gram = mpmath.matrix(
            [
                [mpmath.sincpi(2 * mpmath.mpf(spacing) * (i - j)) for j in range(21)]
                for i in range(21)
            ]
        )
        exact = float(sum(mpmath.lu_solve(gram, mpmath.ones(21, 1))))
    if spacing < 0.25:
        with pytest.raises(fa.ConvergenceError, match="double precision"):
            tapers.superdirective(21, spacing)
    else:
        result = fa.analyze(tapers.superdirective(21, spacing), spacing=spacing, scan_deg=0)
        assert result.directivity == pytest.approx(exact, rel=1e-6)


def test_a_taylor_taper_says_when_it_misses():
    with pytest.warns(fa.FastArrayWarning, match=r"reaches only -60\.1"):
        tapers.taylor(51, -100, 4)
    with pytest.raises(fa.InfeasibleError, match="no sampled Taylor"):
        tapers.best_nbar(8, -80)


@pytest.mark.parametrize("n", [3000, 3001])
def test_thousands_of_elements(n):
    made = [
        tapers.taylor(n, -40, 30),
        tapers.taylor(n, -40, 30, "zeros"),
        tapers.villeneuve(n, -40, 30),
    ]
    for taper in [*made, tapers.dolph_chebyshev(n, -40)]:
        power = abs(np.fft.rfft(taper, 128 * n))
        assert 20 * np.log10(power[235:].max() / power[0]) == pytest.approx(-40, abs=0.02)
    assert made[1] == pytest.approx(made[0], abs=1e-3)


def test_riblet_is_equiripple_or_refused():
    taper = tapers.riblet_chebyshev(1001, -40, 0.499)
    assert naive.line_sll_db(taper, naive.line_x(1001, 0.499)) == pytest.approx(-40, abs=1e-4)
    with pytest.raises(fa.SpecError, match="odd"):
        tapers.riblet_chebyshev(20, -20, 0.4)
    with pytest.raises(fa.SpecError, match="double precision"):
        tapers.riblet_chebyshev(1001, -20, 0.4)


@may_miss
@pytest.mark.parametrize("n", [2, 3, 4, 5])
def test_tiny_sizes(n):
    for taper in (
        tapers.taylor(n, -20),
        tapers.taylor(n, -20, 4, "zeros"),
        tapers.villeneuve(n, -20),
    ):
        assert taper == pytest.approx(taper[::-1])
        assert taper.max() == 1


@may_miss
@pytest.mark.parametrize("make", [tapers.taylor, tapers.villeneuve])
@pytest.mark.parametrize("call", [(16, 4, 30), (16, 4), (64, 8.0, 40), (256, 15, 45)])
def test_scipys_order_warns_and_still_works(make, call):
    with pytest.warns(fa.FastArrayWarning, match="SciPy and MATLAB put nbar before"):
        taper = make(*call)
    assert taper == pytest.approx(make(call[0], -call[1], *call[2:]))


@may_miss
def test_other_slips_are_named_and_sound_calls_are_quiet():
    with pytest.raises(fa.SpecError, match=r"nbar must be.*MATLAB"):
        tapers.taylor(16, 4, -30)
    with pytest.warns(fa.FastArrayWarning, match="ratio of 0.1 is -20 dB"):
        tapers.dolph_chebyshev(16, 0.1)
    with pytest.warns(fa.FastArrayWarning, match="not as a ratio or a spacing"):
        tapers.riblet_chebyshev(21, 0.4, 30)
    for call in [(16, 30, 4), (64, 20, 6), (3000, 40, 81), (16, -4, 30)]:
        assert abs(tapers.taylor(*call)).max() == 1
