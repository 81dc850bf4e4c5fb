"""Draw the README's picture, docs/images/optimum.png."""

from pathlib import Path

from matplotlib.figure import Figure

import fastarray as fa

results = {
    "fastarray": fa.design_linear(48, -20),
    "Dolph-Chebyshev": fa.analyze(fa.tapers.dolph_chebyshev(48, -20)),
}
figure = Figure(figsize=(8, 2.8), layout="constrained")
labelled = {f"{name}, {r.directivity_dbi:.2f} dBi": r for name, r in results.items()}
fa.plot(labelled, ax=figure.add_subplot())
figure.savefig(Path(__file__).parent.parent / "docs/images/optimum.png", dpi=100)
