"""What lines and grids say when the element pulls the pattern's peak away from the beam."""

from __future__ import annotations

import math

from fastarray._pattern.aperture import Aperture
from fastarray._warn import warn
from fastarray.errors import InfeasibleError, SpecError

_SQUINT_DB = 0.5  # a peak this far above the beam is worth a warning
NEAR_NULL = 0.01  # 20 dB under the element's own peak
_NO_BEAM_DB = 20.0  # with the peak this far above it, a level against the beam means nothing


class NullBeamError(InfeasibleError, SpecError):
    """A bad request, which a sweep marks and passes over."""


def _angles(value: float | tuple[float, float]) -> str:
    return f"({value[0]:.1f}, {value[1]:.1f})" if isinstance(value, tuple) else f"{value:.1f}"


def check_pointing(aperture: Aperture, element_power: float, rise_db: float, advice: str) -> None:
    """Warn of a squint, or of a beam where the element hardly radiates; refuse the two at worst.

    ``element_power`` is toward the beam, against the element's peak. ``rise_db`` is how far the
    main lobe's top is above the beam, and ``advice`` says how to hold it there.
    """
    beam, notes = f"scan_deg={_angles(aperture.scan_deg)}", []
    if element_power < NEAR_NULL:
        depth_db = -10.0 * math.log10(element_power)
        notes.append(
            f"{beam} points into a null of the element {aperture.element!r}, "
            f"{depth_db:.1f} dB under its peak"
        )
    if rise_db >= _SQUINT_DB:
        notes.append(
            f"the beam squints: the pattern peaks at {_angles(aperture.peak_deg)} degrees, "
            f"{rise_db:.1f} dB above {beam}, to which the level and the directivity refer"
        )
    if element_power < NEAR_NULL and rise_db >= _NO_BEAM_DB:
        raise NullBeamError("; ".join(notes) + ". Scan to where the element radiates")
    if notes:
        warn("; ".join(notes) + (advice if rise_db >= _SQUINT_DB else ""))
