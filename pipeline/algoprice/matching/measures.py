"""The quantities and pack counts in a title, in common units: "6 x 33cl" is six of 330 ml."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

PACK = "pack"
CONTENTS = ("mass", "volume")
_LEAST_ROUNDED = 7  # below this, a half is too much to be rounded away
_ROUNDING = 0.025  # a label in ounces or inches is a rounded conversion of the metric one


class Unit(NamedTuple):
    dimension: str
    size: float
    is_metric: bool = True


_SPELLINGS = {
    Unit("mass", 0.001): "mg",
    Unit("mass", 1e-6): "mcg μg ug",
    Unit("mass", 1): "g gr gm gms grs gram grams gramm gramme grammes gramos grammi г гр 克 公克",
    Unit("mass", 1000): "kg kgs kilo kilos kilogram kilograms kilogramm кг 公斤 千克",
    Unit("mass", 28.3495, False): "oz ounce ounces",
    Unit("mass", 453.592, False): "lb lbs pound pounds",
    Unit("volume", 1): "ml millilitre millilitres milliliter milliliters cc мл 毫升",
    Unit("volume", 10): "cl",
    Unit("volume", 100): "dl",
    Unit("volume", 1000): "l lt ltr litre litres liter liters litro litros litri л 升 公升",
    Unit("volume", 29.5735, False): "floz fluidounce fluidounces",
    Unit("volume", 568.261, False): "pint pints",
    Unit("volume", 946.353, False): "qt quart quarts",
    Unit("volume", 3785.41, False): "gal gallon gallons",
    Unit("volume", 28316.8, False): "cuft",
    Unit("length", 1): "mm мм",
    Unit("length", 10): "cm см 厘米",
    Unit("length", 1000): "m metre metres meter meters",
    Unit("length", 25.4, False): "\" '' in inch inches zoll pouces pulgadas pollici",
    Unit("length", 304.8, False): "' ft foot feet",
    Unit("memory", 0.001): "mb",
    Unit("memory", 1): "gb go гб",
    Unit("memory", 1000): "tb",
    Unit("power", 1): "w watt watts вт",
    Unit("power", 1000): "kw",
    Unit("voltage", 1): "v volt volts",
    Unit("charge", 1): "mah",
    Unit("frequency", 1): "hz",
    Unit("frequency", 1e6): "mhz",
    Unit("frequency", 1e9): "ghz",
    Unit("pixels", 1): "mp megapixel megapixels",
    Unit("share", 1): "% percent",
    Unit(PACK, 1): "pack packs pk pck er erpack ct count pc pcs pieces stk stuck stueck uds unidades units pz "
    "pezzi stuks rolls tablets tabs capsules caps caplets pods bags sachets cans bottles шт 件 包 個 个 片 粒 罐 支",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
# Shops round these: 10.1 megapixels are 10, and 31.5 inches 32. But a drill of 8.5 mm is not one of 8.
_ROUNDED_UNITS = (_UNITS["mp"], _UNITS["in"])
_PACK_WORDS = {"twin": 2, "double": 2, "doppel": 2, "duo": 2, "two": 2, "triple": 3, "three": 3, "four": 4, "six": 6}

_NUMBER = r"(?:\d+[ -])?[13]/[248]|\d+(?:[.,]\d+)*|\.\d+"
_UNIT = "|".join(
    [r"fl\.?\ ?oz|fluid\ ounces?|cu\.?\ ?ft|er[ -]pack", *map(re.escape, sorted(_UNITS, key=len, reverse=True))]
)
# Letters or digits that touch a number make it part of a model's code, as in KDL-40V and 2170W2.
_MEASURE = re.compile(
    rf"""(?<![a-z0-9.])(?<![a-z]-)(?<!\d,)(?:
        (?:(?P<times>\d{{1,3}})\ ?[x*]\ ?)?(?P<amount>{_NUMBER})[\ -]?(?!in[\ -]?\d)(?P<unit>{_UNIT})
            (?:\ ?[x*]\ ?(?P<after>\d{{1,3}})(?![.,]?\d|\ ?(?:{_UNIT})(?![a-z])))?
        |(?:pack|set|box|case|lot|paquete|confezione)\ (?:of|de|da|van)\ (?P<of>\d{{1,4}})
        |(?P<word>{"|".join(_PACK_WORDS)})[\ -]?pack
        |(?<!\d\ )x\ ?(?P<bare>\d{{1,2}}|(?<=\ )\d{{3}})(?=\W*$)
        |^(?P<leading>\d{{1,2}})\ ?x(?=\ [a-z])
    )(?![a-z0-9]|-[a-z]*\d)""",
    re.VERBOSE,
)


class Measure(NamedTuple):
    """``amount`` is in grams, millilitres, millimetres and so on, and ``written`` is the number in the title."""

    unit: Unit
    amount: float
    written: float

    @property
    def readings(self) -> dict[str, float]:
        """The amount by dimension. Ounces may be fluid ones."""
        fluid = {"volume": self.written * _UNITS["floz"].size} if self.unit is _UNITS["oz"] else {}
        return {self.unit.dimension: self.amount} | fluid

    def times(self, count: int) -> Measure:
        return Measure(self.unit, count * self.amount, count * self.written)

    def equals(self, other: Measure) -> bool:
        if {self.unit, other.unit} == {_UNITS["in"], _UNITS["ft"]} and self.written == other.written:
            return True  # feeds that cannot hold a double quote write 42' for 42"
        if self.unit == other.unit and self.unit in _ROUNDED_UNITS:
            whole, exact = sorted((self.written, other.written), key=lambda number: number % 1)
            if whole >= _LEAST_ROUNDED and whole in (round(exact), int(exact)):
                return True
        converted = self.unit.is_metric != other.unit.is_metric or self.unit.dimension == "memory"  # 1024 GB, 1 TB
        tolerance = _ROUNDING if converted else 1e-4
        theirs = other.readings
        return any(
            dimension in theirs and math.isclose(amount, theirs[dimension], rel_tol=tolerance)
            for dimension, amount in self.readings.items()
        )


def measures_in(text: str) -> Iterator[tuple[int, int, Measure | None, int | None]]:
    """The start and end of each measure in a title in lower case, with its quantity and its pack count."""
    for found in _MEASURE.finditer(text):
        count = found["times"] or found["after"] or found["of"] or found["bare"] or found["leading"]
        pack, measure = int(count) if count else _PACK_WORDS.get(found["word"]), None
        if found["amount"]:
            unit = _UNITS[re.sub(r"[. -]", "", found["unit"])]
            written = _number(found["amount"], unit)
            if written is None:
                continue
            if unit.dimension == PACK:
                pack = (pack or 1) * round(written)
            elif pack and unit.dimension not in CONTENTS:  # 40 x 60 cm is no pack
                continue
            else:
                measure = Measure(unit, written * unit.size, written)
        yield found.start(), found.end(), measure, pack


def _number(text: str, unit: Unit) -> float | None:
    """1.500 is one and a half of kilograms or litres, and fifteen hundred of anything smaller."""
    if fraction := re.fullmatch(r"(?:(\d{1,6})[ -])?(\d)/(\d)", text):
        return int(fraction[1] or 0) + int(fraction[2]) / int(fraction[3])
    if unit.size <= 1 and re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3}){1,2}", text):
        return float(re.sub(r"[.,]", "", text))
    return float(text.replace(",", ".")) if re.fullmatch(r"\d{0,9}[.,]?\d{1,9}", text) else None
