"""The temperature and strain rate that a flow curve is for, and whether they are those of a joining."""

import re
from collections.abc import Iterator, Mapping

from hubshape.formats.tables.quantities import JOINING_TEMPERATURE

_COLDEST, _WARMEST = -20, 150
"""In °C; outside these, a curve is not that of a cold joining."""
_FASTEST = 50
"""In 1/s; a press stays below this strain rate."""

_NUMBER = r"([-−]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_TEMPERATURE = re.compile(
    rf"temp[^\d=:]*?[\[(]\s*°?\s*([cfk])\s*[\])][\s=:]*{_NUMBER}"
    rf"|(?:temp|\bt\s*=|\bat\s|\bbei\s)\D*?{_NUMBER}\s*(?:°|deg|grad)?\s*([cfk])\b"
    rf"|{_NUMBER}\s*°\s*([cf])\b|(?<![\w.])(\d{{3,4}}) ?(c)\b"
)
_RATE = re.compile(rf"(?:strain.rate|dehnrate|(?:dehn|umform)geschw)\D*?(?:[\[(].*?[\])]\D*?)?{_NUMBER}")


def celsius(value: float, unit: str) -> float:
    """Of a temperature in "k", "°f" or "°c"; any other unit counts as the last."""
    letter = unit.removeprefix("°").removeprefix("deg")
    return {"k": value - 273.15, "f": (value - 32) / 1.8}.get(letter, value)


def stated_conditions(title: str) -> dict[str, float]:
    """The ``temperature`` in °C and the ``rate`` in 1/s, as far as a line above the header gives them."""
    text, conditions = title.casefold(), {}
    if match := _TEMPERATURE.search(text):
        value, unit = sorted(filter(None, match.groups()), key=str.isalpha)
        conditions["temperature"] = celsius(_value(value), unit)
    if match := _RATE.search(text):
        conditions["rate"] = _value(match[1])
    return conditions


def unusual_conditions(conditions: Mapping[str, float]) -> Iterator[str]:
    """Notes on a ``temperature`` in °C and a ``rate`` in 1/s."""
    if not _COLDEST <= (temperature := conditions.get("temperature", 0)) <= _WARMEST:
        yield f"it is for a temperature of {temperature:.4g}, but the joining is at {JOINING_TEMPERATURE} °C"
    if (rate := conditions.get("rate", 0)) > _FASTEST:
        yield f"it is for a strain rate of {rate:g}, but that of a joining is near 1/s"


def _value(text: str) -> float:
    return float(text.replace(",", ".").replace("−", "-"))
