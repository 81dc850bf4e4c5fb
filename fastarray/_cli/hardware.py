"""The value of ``--hardware``."""

from __future__ import annotations

import re
from pathlib import Path

from fastarray import _checks
from fastarray._cli import advice, values
from fastarray._io.states import read_hardware
from fastarray._model.hardware import Hardware

METAVAR = "BITS[,STEP_DB[,RANGE_DB]]|FILE"
HELP = "Phase bits (or any) and attenuator, or a state table: the level holds on their codes."


def parse(text: str) -> Hardware:
    """Such as "6", "5,0.5,31.5", "any,0.5dB,31.5dB", or the name of a file."""
    if Path(text).is_file() or re.search(r"\.[A-Za-z]+$", text):
        with advice.about_file_of("--hardware"):
            return read_hardware(text)
    bits, *attenuator = (part.strip() for part in re.split("[,:]", text))
    bits = re.sub(r"[ -]*bits?$", "", bits.lower())
    if len(attenuator) > 2 or not (bits == "any" or bits.isdecimal()) or attenuator[:1] == ["0"]:
        accepts = "such as 6 (phase only), 5,0.5,31.5 (bits, step and range in dB), or a file"
        raise _checks.refuse("--hardware", accepts, text)
    steps = (values.number(part, "db") for part in attenuator)
    return Hardware(None if bits == "any" else values.number(bits), *steps)
