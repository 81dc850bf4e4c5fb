"""``read_array``: an export's files, made into an Array."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._io import files, units
from fastarray._io.farfield import formats
from fastarray._io.farfield.record import FarField, pick_frequency
from fastarray._io.patterns import parse_file
from fastarray._io.portsets import archive, listing
from fastarray._io.portsets import touchstone as networks
from fastarray._io.portsets.gather import Gatherer, Port
from fastarray._io.positions import read_layout
from fastarray._io.reading import Reading, option_name
from fastarray._model import scattering
from fastarray._model.array import Array
from fastarray._model.sampled import Sampled
from fastarray._progress import progress_bar
from fastarray._types import Array as Numbers
from fastarray._types import FilePath, Real
from fastarray._warn import warn
from fastarray.errors import SpecError

_APART = 0.05  # wavelengths: phase centres closer than this have had their places taken out
_LEAST_RADIATED = 0.02  # of 1 W: a terminal solution's 1 V drive sends only 0.01 W
_MOST_RADIATED = 1.5  # of the incident power: well past a solver's error


def _gather(
    entries: list[listing.Entry], frequency_hz: float | None, show: bool | None
) -> Gatherer:
    gathered = Gatherer(frequency_hz)
    with progress_bar(show, len(entries), "files") as advance:
        for entry in entries:
            parsed = parse_file(entry.path, Reading(frequency_hz))
            with files.naming(entry.path):
                gathered.add(entry, *parsed)
            advance(entry.path.name)
    return gathered


def _network(
    source: Any, names: list[str], frequency_hz: float | None, indexed: bool, accepted: Any = None
) -> Numbers:
    is_file = isinstance(source, str | os.PathLike)
    with files.naming(source if is_file else "touchstone"):
        network = networks.read(source, len(names)) if is_file else source
        s = scattering.as_matrix(network, len(names), frequency_hz)
        networks.check_order(getattr(network, "port_names", None), names, indexed)
        if accepted is not None:
            networks.check_accepted(s, accepted, names)
    return s


def _own_matrix(patterns: list[FarField]) -> Numbers | None:
    """The S-matrix that NEC's currents give, if each run reports every port."""
    columns = [pattern.scattering or {} for pattern in patterns]
    if len({pattern.segment for pattern in patterns}) < len(patterns):
        return None
    if not all(pattern.segment in column for column in columns for pattern in patterns):
        return None
    return np.array([[column[pattern.segment] for column in columns] for pattern in patterns])


def _scales(patterns: list[FarField], s: Numbers | None, path: Path) -> Numbers:
    """Factors that turn a field scaled to gain, directivity or 1 V into one of realised gain."""
    bases = np.array([pattern.basis for pattern in patterns])
    shares = np.ones(bases.size)
    if watts := [pattern.watts_at_one_volt for pattern in patterns if pattern.watts_at_one_volt]:
        if len(watts) < len(patterns):
            raise SpecError(f"{path}: some ports have a source resistance (an LD card), some none")
        shares /= np.mean(watts)
    if s is not None:
        power = np.abs(s) ** 2
        shares = np.where(bases == "accepted", 1.0 - power.diagonal(), shares)
        shares = np.where(bases == "radiated", 1.0 - power.sum(axis=0), shares)
    if "radiated" in bases or (s is None and "accepted" in bases):
        held = "directivity" if "radiated" in bases else "gain"
        taken = ["matched"] * (s is None) + ["lossless"] * ("radiated" in bases)
        warn(
            f"{path} holds {held}, not realised gain, so the ports are taken as "
            f"{' and '.join(taken)}" + "; give touchstone= (--touchstone)" * (s is None)
        )
    return np.sqrt(shares.clip(min=0.0)).astype(np.float32)


def _stacked(ports: list[Port], frequencies: list[float | None], scales: Numbers) -> Numbers:
    """Each port's own copy is let go as it is taken, to spare memory."""
    shape = ports[0].patterns[frequencies[0]].values.shape
    fields = np.empty((len(frequencies), len(ports), *shape), np.complex64)
    for n, port in enumerate(ports):
        for f, frequency in enumerate(frequencies):
            pattern = port.patterns[frequency]
            fields[f, n], pattern.values = pattern.values, np.zeros(0)
        fields[:, n].view(np.float32)[...] *= scales[n]
    return fields


def _check_hfss(manifold: Sampled, path: Path, indexed: bool, powered: bool) -> None:
    if not indexed and np.ptp(manifold.points, axis=0).max() < _APART:
        raise SpecError(
            f"{path}: HFSS takes each port's place out of its phase, and lists it in an index "
            "(eep.txt, or the XML or JSON beside it), which is missing"
        )
    if not indexed:
        warn(f"{path} has no index, so the ports' phases are taken to share one origin")
    radiated = manifold.gram_rows(np.arange(manifold.ports)).diagonal().real.max()
    if not powered and not _LEAST_RADIATED < radiated < _MOST_RADIATED:
        warn(
            f"{path}: no incident power is stated, and 1 W is taken, yet a port radiates "
            f"{radiated:.2g} W; realised gain is right only from the XML or JSON index"
        )


def _from_archive(path: FilePath, frequency_hz: float | None, touchstone: Any) -> Array:
    with files.naming(path):
        given = archive.read(path)
        saved_hz = units.check_frequency(given.pop("frequency_hz", None))
        held = _checks.finite_array("frequencies_hz", given.get("frequencies_hz", saved_hz or ()))
        design = frequency_hz or saved_hz
        design = pick_frequency(held.ravel().tolist(), design) if held.size else design
        if saved_hz and design and abs(design / saved_hz - 1.0) > 1e-9:
            if "positions" in given:
                given["positions"] = _checks.finite_array("positions", given["positions"])
                given["positions"] *= design / saved_hz
            if np.ndim(given.get("s", 0)) == 2 and touchstone is None:
                warn(f"{path} has an S-matrix only for {saved_hz:g} Hz, so it is left out")
                del given["s"]
        if touchstone is not None:
            given.pop("s", None)
        array = Array.from_patterns(**given, frequency_hz=design)
    if touchstone is None or touchstone is False:
        return array
    names = list(array.names or map(str, range(1, len(array) + 1)))
    s = _network(touchstone, names, design, indexed=False)
    return Array._of(array._manifold, array.names, s, design)


def _from_export(
    path: FilePath | Iterable[FilePath],
    frequency_hz: float | None,
    touchstone: Any,
    progress: bool | None,
) -> Array:
    listed = listing.listing(path, look=touchstone is None)
    entries, first = listed.entries, listed.entries[0]
    gathered = _gather(entries, frequency_hz, progress)
    if len(gathered.ports) == len(entries) == 1 and first.source is None:
        gathered = _gather(listing.with_siblings(first.path), frequency_hz, progress)
    ports, frequencies = list(gathered.ports.values()), gathered.frequencies()
    with files.naming(first.path):
        if len(ports) == 1:
            raise SpecError("it holds one port's pattern; read_element (--element) reads that")
        stated = [frequency for frequency in frequencies if frequency]
        design = pick_frequency(stated, frequency_hz) if stated else frequency_hz
    patterns = [port.patterns[design if stated else None] for port in ports]
    names, indexed = [port.name for port in ports], first.source is not None
    source = listed.touchstone if touchstone is None else touchstone
    s = None if touchstone is False else _own_matrix(patterns)
    if source is not None and source is not False:
        accepted = [pattern.accepted for pattern in patterns]
        shares = None if None in accepted else np.array(accepted)
        s = _network(source, names, design, indexed, shares)
    places = [pattern.place for pattern in patterns if pattern.place is not None]
    manifold = Sampled(
        gathered.grid.theta_deg,
        gathered.grid.phi_deg,
        _stacked(ports, frequencies, _scales(patterns, s, first.path)),
        np.array(stated) / design if design and stated else np.ones(1),
        np.array(places) * design / units.LIGHT if design and len(places) == len(ports) else None,
        [f"{port.path} (port {port.name})" for port in ports],
    )
    if gathered.form is formats.HFSS:
        _check_hfss(manifold, first.path, indexed, bool(first.source and first.source.incident))
    gathered.warn_of_doubts()
    return Array._of(manifold, names, s, design)


def read_array(
    path: FilePath | Iterable[FilePath],
    *,
    frequency_hz: Real | None = None,
    touchstone: Any = None,
    progress: bool | None = None,
    **layout: Any,
) -> Array:
    """Read an array's port patterns, as a solver exports them.

    Args:
        path: An HFSS export (its folder, or its text, XML or JSON index); a folder, a list or a
            ``*`` pattern of CST ``.ffs``, FEKO ``.ffe``, GRASP ``.cut`` or NEC output files, one
            for each port; one such file that holds every port; or a file of :func:`save_array`.
        frequency_hz: The design frequency, which must be one of the export's. The others are
            kept for ``band``.
        touchstone: The S-matrix, as a Touchstone file or a ``skrf.Network``. By default it is
            the file that the index names, or the only one in the folder. False reads none.
        progress: Whether to show a progress bar; by default, only on a terminal.
        **layout: A file of positions is read too, as ideal elements with any normals and names
            that it gives. These are then the options of :func:`read_positions`.

    Returns:
        An array whose ports have the export's names. Its weights are incident waves.

    Raises:
        SpecError: A port's file is missing or has no phase; grids or frequencies differ; the
            Touchstone file has other ports; or the grid is too coarse for the aperture.
    """
    single = Path(path) if isinstance(path, str | os.PathLike) and os.path.isfile(path) else None
    archived = single is not None and archive.recognises(single)
    if single is not None and not archived and not listing.is_export(single):
        if touchstone is not None and touchstone is not False:
            raise SpecError(f"{single}: it lists positions; an S-matrix goes with port patterns")
        found = read_layout(single, frequency_hz=frequency_hz, **layout)
        return Array(np.asarray(found.positions), normals=found.normals, names=found.labels)
    if unused := [name for name, value in layout.items() if value is not None]:
        raise SpecError(f"{option_name(unused[0])} does not apply to an export of port patterns")
    frequency_hz = units.check_frequency(frequency_hz)
    if single is not None and archived:
        return _from_archive(single, frequency_hz, touchstone)
    return _from_export(path, frequency_hz, touchstone, progress)
