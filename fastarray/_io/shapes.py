"""Reading a shaped beam's wanted levels from a table."""

from __future__ import annotations

from fastarray._io import files
from fastarray._io.table import read_table
from fastarray._types import FilePath
from fastarray.errors import SpecError


def read_shape(path: FilePath) -> list[tuple[float, float]]:
    """Rows of (angle_deg, level_db)."""
    with files.naming(path):
        table = read_table(files.read_bytes(path))
        if not table.has_header and len(table.columns) == 2:
            table = table.named(["angle_deg", "level_db"])
        angle = table.find(("angle", "theta", "azimuth", "elevation"))
        level = table.find(("level", "shape", "gain"))
        if not (angle and level):
            raise SpecError(
                f"a shape needs columns headed angle_deg and level_db: {table.describe()}"
            )
        return list(
            zip(angle.degrees().tolist(), level.in_one_unit(("db",))[0].tolist(), strict=True)
        )
