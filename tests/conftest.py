import matplotlib
import pytest
from hypothesis import HealthCheck, settings

import fastarray as fa

matplotlib.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def steered():
    return fa.design_linear(8, -20, scan_deg=30)
