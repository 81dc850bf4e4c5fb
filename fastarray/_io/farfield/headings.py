"""What a column of a pattern table holds, judged by its heading."""

from __future__ import annotations

import re
from dataclasses import dataclass

from fastarray._io import units

_GAINS = ("gain", "dir", "directivity", "grlz", "realized", "realised")
_FIELDS = ("e", "re", "field", "efield", "h")  # HFSS writes r·E as rE
_LEVELS = ("db", "dbi", "dbic", "level", "abs", "mag", "magnitude", "amplitude", "amp", "power")
_PHASES = ("phase", "ang", "cang", "arg")
_COMPONENTS = {
    "theta": ("theta", "θ"),
    "phi": ("phi", "φ"),
    "left": ("left", "lhcp", "lhc"),
    "right": ("right", "rhcp", "rhc"),
    "co": ("co", "copol"),
    "cross": ("cross", "crosspol", "cx", "xpol"),
    "horizontal": ("horiz", "horizontal"),
    "vertical": ("verti", "vertical"),
    "l3x": ("l3x",),
    "l3y": ("l3y",),
}
PAIRS = list(zip(list(_COMPONENTS)[::2], list(_COMPONENTS)[1::2], strict=True))
_GLUED = re.compile(r"(realized|realised|gain|dir(?!ectiv)|^r?e(?=theta|phi|total|θ|φ)|^db(?=\d))")
_SETTING = re.compile(
    r"(?<![\w$])([\w$]{1,40}) ?= ?(?:'([^']{0,80})'|([+-]?[\d.,]+ ?[^\W\d]{0,8}))"
)


@dataclass(frozen=True)
class Heading:
    text: str
    quantity: str  # the text without its settings
    settings: tuple[tuple[str, str], ...]  # as HFSS adds them: Freq='3GHz' Phi='0deg'
    words: tuple[str, ...]

    def has(self, *names: str) -> bool:
        return any(word in names for word in self.words)

    @property
    def component(self) -> str:
        """The polarisation that it names, or "" for the total."""
        return next((key for key, names in _COMPONENTS.items() if self.has(*names)), "")

    @property
    def role(self) -> str:
        """One of theta, phi, frequency, magnitude, phase, real and imaginary; or ""."""
        wrapper = re.match(r"(re|real|im|imag)\b", self.quantity.lower().replace("_", " "))
        if self.has("ax", "axial"):
            return ""
        if self.has(*_PHASES):
            return "phase"
        if self.has("im", "imag") or (wrapper and self.component) or self.has("real"):
            return "imaginary" if self.has("im", "imag") else "real"
        if self.has(*_GAINS, *_FIELDS, *_LEVELS) or self.settings:
            return "magnitude"
        if self.has("freq", "frequency"):
            return "frequency"
        return "phi" if self.has("phi", "φ") else "theta" * self.has("theta", "θ", "angle")

    @property
    def names_gain(self) -> bool:
        return self.has(*_GAINS)

    @property
    def stated_unit(self) -> str:
        """db, field or power, where the heading leaves no doubt; or ""."""
        if any(word.startswith("db") for word in self.words):
            return "db"
        bracket = re.search(r"[\[(]\s*[pnuμµmk]?(v|w)(/m\^?2?)?\s*[\])]", self.quantity.lower())
        return "" if bracket is None else "field" if bracket[1] == "v" else "power"

    @property
    def implied_unit(self) -> str:
        """field or power, where the heading marks a linear value as HFSS and CST do; or ""."""
        linear = re.search(r"\[\s*\]|^(abs|mag|normalize)\(", self.quantity.lower())
        if self.has(*_FIELDS) and not self.names_gain:
            return "field" if linear or self.has("linear", "lin") else ""
        marked = (linear and self.names_gain) or self.has("linear", "lin", "power")
        return "power" if marked else ""

    @property
    def decibel_scale(self) -> float:
        """HFSS's dB10 and dB20 take 10·log and 20·log of anything, field or power."""
        if not self.has("db"):
            return 1.0
        if re.search(r"db20", self.quantity.lower()) and self.names_gain:
            return 0.5
        return 2.0 if re.search(r"db10\w*\((mag\()?re", self.quantity.lower()) else 1.0


def heading(text: str) -> Heading:
    text = text[:400]
    settings = tuple((name, quoted or bare) for name, quoted, bare in _SETTING.findall(text))
    quantity = _SETTING.sub("", text).strip(" -,")
    spaced = re.sub(r"(?<=[a-z])(?=Deg|Rad|dB|DB)", " ", quantity)
    words = [
        part
        for word in re.findall(r"[^\W_]+", spaced.lower())
        for part in _GLUED.split(word)
        if part
    ]
    return Heading(text, quantity, settings, tuple(words))


def setting(value: str, scales: dict[str, float]) -> float | None:
    """A setting such as '3GHz' in the base unit, or None if it is not of that kind."""
    number, unit = units.quantity(value.replace(",", ".")) or (0.0, "?")
    return number * scales[unit] if unit in scales and abs(number) < 1e16 else None
