"""Plain references for designs on hardware codes. They share no code with the package."""

import numpy as np


def states(bits, step_db=None, range_db=None):
    """In order of code: the attenuator's is the slower."""
    levels = [0.0] if step_db is None else np.arange(0.0, range_db + 1e-9, step_db)
    return np.array(
        [10 ** (-a / 20) * np.exp(2j * np.pi * p / 2**bits) for a in levels for p in range(2**bits)]
    )


def line_levels_db(weights, x, scan_deg, samples):
    """The highest sample beyond the first minimum on either side, for each row of weights."""
    beam, highest = np.sin(np.radians(scan_deg)), np.full(len(weights), 1e-15)
    for edge in (-1.0, 1.0):
        field = np.abs(weights @ np.exp(2j * np.pi * np.outer(x, np.linspace(beam, edge, samples))))
        change = np.diff(field, axis=1)
        fell = np.maximum.accumulate(change < 0, axis=1)
        beyond = np.maximum.accumulate(fell & (change > 0), axis=1)
        highest = np.maximum(highest, (field[:, 1:] * beyond).max(axis=1) / field[:, 0])
    return 20 * np.log10(highest)


def every_code(table, n):
    """The weights of all codes, for a table of shape (states,) or (n, states)."""
    table = np.broadcast_to(table, (n, np.shape(table)[-1]))
    return np.stack(np.meshgrid(*table, indexing="ij"), axis=-1).reshape(-1, n)


def best_line_dbi(table, x, scan_deg, sll_db):
    """The most directivity of any codes that meet the level, by trying them all, best first."""
    weights = every_code(table, len(x))
    power = ((weights.conj() @ np.sinc(2 * (x - x[:, None]))) * weights).sum(axis=1).real
    beam = np.abs(weights @ np.exp(2j * np.pi * x * np.sin(np.radians(scan_deg))))
    order = np.argsort(-(beam**2) / power)
    for part in np.array_split(order, 1 + order.size // 2000):
        met = part[line_levels_db(weights[part], x, scan_deg, 300) <= sll_db - 0.005]
        if met.size:
            return 10 * np.log10(beam[met[0]] ** 2 / power[met[0]])
    return -np.inf


def sector_excess_db(weights, x, scan_deg, sector, gain=np.ones_like):
    """How far the pattern passes a sector's limit; ``gain`` is the element's, of the angle."""
    angles = np.append(np.linspace(sector[0], sector[1], 4001), scan_deg)
    steering = np.exp(2j * np.pi * np.outer(np.sin(np.radians(angles)), x))
    field = np.abs(steering @ weights) * gain(np.radians(angles))
    limits = np.linspace(sector[2], sector[-1], 4001)
    return (20 * np.log10(field[:-1] / field[-1]) - limits).max()
