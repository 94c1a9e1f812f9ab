"""Computed numbers and sentences. A ``str`` is always plain text; only ``md`` makes markup."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

MISSING = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True, order=True, repr=False)
class Markdown:
    """MyST markup, for an ``{eval}`` role, a cell's output, a caption or a table's cell."""

    source: str

    def __repr__(self) -> str:
        return self.source

    def _repr_markdown_(self) -> str:
        return self.source


def escape(value: object) -> str:
    """Markdown that shows ``value`` as it is, on one line."""
    if isinstance(value, Markdown):
        return value.source
    text = re.sub(r"[\\`*_{}\[\]<>#|$&~!]", r"\\\g<0>", re.sub(r"\s*[\r\n]\s*", " ", str(value)))
    # At the start of a line, these would open a list, a comment, a fence or a target.
    text = re.sub(r"^\s*([-+%:=(])", r"\\\1", text)
    return re.sub(r"^(\d+)([.)])(?=\s|$)", r"\1\\\2", text)


def md(template: str, /, **values: object) -> Markdown:
    """Markup in which each ``{name}`` of ``values`` is filled in as plain text.

    Other braces are left alone, so TeX and roles need no doubling. ``{name:.2f}`` takes a format.
    Pass text from a user or a file as a value, never inside ``template``.
    """

    def fill(match: re.Match[str]) -> str:
        name, spec = match.groups()
        if name not in values:
            return match[0]
        return escape(format(values[name], spec) if spec else values[name])

    return Markdown(re.sub(r"\{(\w+)(?::([^{}]*))?\}(?!`)", fill, template))


def number(value: float | None, digits: int = 3) -> str:
    """``value`` to ``digits`` significant figures: 0.0312, 25,400, 1.20 × 10⁻⁶."""
    if value is None or math.isnan(value):
        return MISSING
    if value == 0 or math.isinf(value):
        return {0: "0", math.inf: "∞", -math.inf: "−∞"}[value]
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -4 <= int(exponent) < 7:
        return _fixed(value, digits - 1 - int(exponent))
    return f"{mantissa.replace('-', '−')} × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def estimate(value: float | None, error: float | None) -> str:
    """``value ± error``, both rounded to where the error's first figure or two fall."""
    if value is None or error is None or not (math.isfinite(value) and 0 < error < math.inf):
        return number(value)
    decimals = -math.floor(math.log10(error / 3))
    return f"{_fixed(value, decimals)} ± {_fixed(error, decimals)}"


def _fixed(value: float, decimals: int) -> str:
    return f"{round(value, decimals):z,.{max(decimals, 0)}f}".replace("-", "−")


def percent(share: float | None, decimals: int = 0) -> str:
    """A share of one as a percentage."""
    if share is None or math.isnan(share):
        return MISSING
    return _fixed(100 * share, decimals) + "%"


def duration(seconds: float, digits: int = 2) -> str:
    """A length of time in the unit that suits it: 4.4 hours."""
    units = {"years": 31_557_600, "days": 86_400, "hours": 3600, "minutes": 60}
    for unit, length in units.items():
        if seconds >= 2 * length:
            return f"{number(seconds / length, digits)} {unit}"
    return f"{number(seconds, digits)} seconds"


def plural(count: int, noun: str, nouns: str | None = None) -> str:
    """``count`` with its noun: 1 retweet, 2,043 retweets."""
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def span(values: Iterable[float], form: str | None = None) -> str:
    """The least and the greatest, in ``form`` or else to two figures: 1.2 to 34."""
    ordered = sorted(value for value in values if not math.isnan(value))
    ends = (form.format(end) if form else number(end, 2) for end in ordered[:1] + ordered[-1:])
    return " to ".join(dict.fromkeys(ends)) or MISSING


def listing(items: Iterable[object], last: str = "and") -> str:
    """Items as a phrase: a, b and c."""
    words = [str(item) for item in items]
    if len(words) < 2:
        return words[0] if words else "none"
    return f"{', '.join(words[:-1])} {last} {words[-1]}"
