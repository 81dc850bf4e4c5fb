"""Lengths and frequencies with their units."""

import numpy as np
import pytest

import fastarray as fa


@pytest.mark.parametrize(
    ("length", "frequency", "options", "expected"),
    [
        ("5.35mm", "28GHz", {}, 5.35e-3 * 28e9 / 299_792_458),
        (["1 m", "1in"], 299_792_458, {}, [1, 0.0254]),
        (np.int64(50), "299.792458 MHz", {"unit": "cm"}, 0.5),
        (np.array([[0, -343]]), "500Hz", {"unit": "mm", "wave_speed": "air"}, [[0, -0.5]]),
        ("0.154mm", "5MHz", {"wave_speed": 1540}, 0.5),
    ],
)
def test_values(length, frequency, options, expected):
    assert fa.wavelengths(length, frequency, **options) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("length", "frequency", "options", "cause"),
    [
        (5.35, "28GHz", {}, "unit='mm'"),
        ("5.35", "28GHz", {}, "unit='mm'"),
        ("5mm", 28, {}, "with a unit"),
        ("28GHz", "5mm", {}, "frequency must be"),
        ("5mm", "28GHz", {"unit": "m"}, "its own"),
        ([1, np.nan], "28GHz", {"unit": "m"}, "finite"),
        (1, "28GHz", {"unit": "yard"}, "unit must be"),
    ],
)
def test_nothing_is_guessed(length, frequency, options, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.wavelengths(length, frequency, **options)


def test_sound_taken_for_light():
    with pytest.warns(fa.FastArrayWarning, match="wave_speed"):
        fa.wavelengths("72mm", "4kHz")
