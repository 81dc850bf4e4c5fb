"""A known array, by formula, and writers of each vendor's layout. Shares no code with fastarray."""

import numpy as np

ETA = 376.730313
LIGHT = 299792458.0


def grid(nx, ny, spacing=0.5):
    x, y = np.meshgrid(np.arange(nx) - (nx - 1) / 2, np.arange(ny) - (ny - 1) / 2, indexing="ij")
    return spacing * np.column_stack((x.ravel(), y.ravel(), np.zeros(x.size)))


def unit(theta_deg, phi_deg):
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


def patch(theta_deg, phi_deg):
    """Eθ and Eφ of a field cos θ in front, polarised along x, at 6 times isotropic."""
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.sqrt(6) * np.cos(theta).clip(0) * np.array([np.cos(phi), -np.sin(phi)]) + 0j


def dipole(theta_deg, phi_deg):
    """Eθ and Eφ of a short dipole along x."""
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.sqrt(1.5) * np.array([np.cos(theta) * np.cos(phi), -np.sin(phi)]) + 0j


def fields(points, theta_deg, phi_deg, element=patch, coupling=None):
    """(ports, 2, thetas, phis) about the origin. Port n drives the elements by coupling[:, n]."""
    theta, phi = np.meshgrid(theta_deg, phi_deg, indexing="ij")
    factor = np.exp(2j * np.pi * np.tensordot(points, unit(theta, phi), 1))
    if coupling is not None:
        factor = np.tensordot(coupling.T, factor, 1)
    return factor[:, None] * element(theta, phi)


def coupling(points, strength=0.1):
    """Waves that spread from each element to the others."""
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    spread = strength * np.exp(-2j * np.pi * distance) / (2 * distance + (distance == 0)) ** 2
    return 0.8 * np.where(distance == 0, 1, spread)


def volts(field, watts):
    return field * np.sqrt(ETA * watts / (2 * np.pi))


def _rows(*columns):
    table = np.column_stack([np.ravel(column) for column in columns])
    line = " ".join(["%.9e"] * table.shape[1]) + "\n"
    return (line * len(table)) % tuple(table.ravel())


def _parts(field):
    return field[0].real, field[0].imag, field[1].real, field[1].imag


def ffd(theta, phi, by_frequency, watts=1.0):
    text = f"{theta[0]} {theta[-1]} {len(theta)}\n{phi[0]} {phi[-1]} {len(phi)}\n"
    text += f"Frequencies {len(by_frequency)}\n"
    for frequency, field in by_frequency.items():
        text += f"Frequency {frequency:e}\n" + _rows(*_parts(volts(field, watts)))
    return text


def ffs(theta, phi, by_frequency, watts=0.5):
    text = "// CST Farfield Source File\n\n// Version:\n3.0\n\n// Data Type\nFarfield\n\n"
    text += f"// #Frequencies\n{len(by_frequency)}\n\n// Position\n0.01 0 0.002\n\n"
    text += "// zAxis\n0 0 1\n\n// xAxis\n1 0 0\n\n// Radiated/Accepted/Stimulated Power\n"
    text += "".join(f"0.1\n0.2\n{watts}\n{frequency:e}\n\n" for frequency in by_frequency)
    thetas, phis = np.meshgrid(theta, phi)
    for field in by_frequency.values():
        text += f"// >> Total #phi samples, total #theta samples\n{len(phi)} {len(theta)}\n\n"
        text += "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
        text += _rows(phis, thetas, *_parts(volts(field, watts).swapaxes(1, 2))) + "\n"
    return text


def ffe(theta, phi, blocks, kind="Realised Gain"):
    """Blocks are (configuration, frequency, field); each is driven at another power."""
    text = "##File Type: Far field\n##File Format: 8\n** a comment\n"
    thetas, phis = np.meshgrid(theta, phi)
    for count, (name, frequency, field) in enumerate(blocks, 1):
        text += f"\n#Configuration Name: {name}\n#Request Name: Sky\n#Frequency: {frequency:E}\n"
        text += f"#Coordinate System: Spherical\n#No. of Theta Samples: {len(theta)}\n"
        text += f"#No. of Phi Samples: {len(phi)}\n#Result Type: {kind}\n#No. of Header Lines: 1\n"
        text += '#  "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)" '
        text += f'"{kind}(Theta)" "{kind}(Phi)" "{kind}(Total)"\n'
        field = field.swapaxes(1, 2)
        power = np.abs(field) ** 2 + 1e-99
        gains = 10 * np.log10([*power, power.sum(axis=0)])
        text += _rows(thetas, phis, *_parts(volts(field, 0.003 * count)), *gains)
    return text


def cut(theta, phi, field, icomp=1, conical=False, title="Field data in cuts"):
    cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    co, cross = field[0] * cos - field[1] * sin, field[0] * sin + field[1] * cos
    circular = np.array([co + 1j * cross, co - 1j * cross]) / np.sqrt(2)
    field = {1: field, 2: circular, 3: np.array([co, cross])}[icomp]
    swept, fixed, field = (phi, theta, field) if conical else (theta, phi, field.swapaxes(1, 2))
    return "".join(
        f"{title}\n{swept[0]} {swept[1] - swept[0]} {len(swept)} "
        f"{constant} {icomp} {1 + conical} 2\n" + _rows(*_parts(field[:, k]))
        for k, constant in enumerate(fixed)
    )


def touchstone(s, frequencies, names=()):
    text = "# GHz S RI R 50\n" + "".join(f"! Port[{k}] = {n}\n" for k, n in enumerate(names, 1))
    for frequency in frequencies:
        text += f"{frequency / 1e9}"
        for row in s.T if len(s) == 2 else s:
            text += "".join(f" {value.real:.12g} {value.imag:.12g}" for value in row) + "\n"
    return text
