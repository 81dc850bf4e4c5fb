"""Names that have moved, until their last users import them from their new modules."""

from fastarray._io.masks import read_mask
from fastarray._io.positions import read_positions
from fastarray._io.table import Column

__all__ = ["degrees", "read_mask", "read_positions"]

degrees = Column.degrees
