"""How alike two titles are, and whether what they do not share makes them different products.

Each token has the weight log(1 + listings / listings with that token). With c the share of a title's weight that the
other title accounts for, similarity is (c_1 + c_2) / 2. The score is 1 - (1 - similarity) d, where d is 1 unless the
titles share a model code.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

from algoprice.matching import vocabulary
from algoprice.matching.alignment import MOST_WITH_ONE_MODEL, Alignment, Side
from algoprice.matching.measures import CONTENTS
from algoprice.matching.model_codes import Model, are_of_one_range, differ_in_letters
from algoprice.matching.reasons import Difference, Doubt
from algoprice.matching.titles import Kind, Token

_SHORT_MODEL = 4  # characters: so short a code needs words in common too
_UNMISTAKABLE = 7  # two makers do not hit on one code of this length, so two names before it are one maker's
_FILLER_WEIGHT = 0.1
SURE_WORDING = 0.8  # where one title only adds words to the other
_LEAST_WORDING_OF_A_MODEL = 0.1  # a shared code needs a word beside it


@dataclass(frozen=True, slots=True)
class Comparison:
    """``wording`` is the similarity without codes."""

    score: float
    wording: float
    model: Model
    difference: Difference | None
    doubt: Doubt | None


def compare(aligned: Alignment) -> Comparison:
    """How alike two aligned titles are, and whether what is left over parts them or raises a doubt."""
    return _Leftovers(aligned).comparison()


class _Leftovers:
    """What two titles do not share. ``words`` has each one's, but for filler and those of a known kind."""

    def __init__(self, aligned: Alignment) -> None:
        self.aligned, self.use, self.model = aligned, aligned.use, aligned.model
        self.sides, self.both_ways = aligned.sides, aligned.both_ways
        self.is_same_model = aligned.model is Model.SAME
        self.words = [side.words() - self.use.filler - vocabulary.KIND_OF.keys() for side in self.sides]

    def comparison(self) -> Comparison:
        similarity, wording = self._similarity()
        score = 1 - (1 - similarity) * self.model.value
        needed = _LEAST_WORDING_OF_A_MODEL if self.is_same_model else SURE_WORDING
        doubt = self._doubt() or (Doubt.WORDING if wording < needed else self._doubt_of_additions())
        return Comparison(score, wording, self.model, self._difference(), doubt)

    def _agree_in_total(self) -> bool:
        """Six of 330 ml may be the other's "1.98 l, 6 pack". But that may be six of 1.98 l."""
        return any(
            token.measure and other.places_of(token.measure.times(pack)) & other.left
            for side, other in self.both_ways
            for pack, (_, token) in product(side.title.packs & other.title.packs, side.unmatched(Kind.MEASURE))
        )

    def _similarity(self) -> tuple[float, float]:
        similarity = wording = 0.0
        for side in self.sides:
            total = found = codes = codes_found = 0.0
            for at, token in enumerate(side.tokens):
                weight = self.use.weight[token.key]
                if at not in side.left:
                    found += weight
                    codes_found += weight * (token.kind is Kind.CODE)
                elif self._is_idle(token):
                    weight *= _FILLER_WEIGHT
                total += weight
                codes += weight * (token.kind is Kind.CODE)
            similarity += found / total / 2 if total else 0
            wording += (found - codes_found) / (total - codes) / 2 if total - codes > 1e-9 else 0.5
        return similarity, wording

    def _difference(self) -> Difference | None:
        """The first sign that these are two products."""
        one, other = self.sides
        if one.title.packs != other.title.packs and not self._packs_are_numbers():
            return Difference.PACK
        if one.dimensions() & other.dimensions() and not self._agree_in_total():
            return Difference.QUANTITY
        if (lookalikes := self._lookalikes()) and not any(differ_in_letters(*pair) for pair in lookalikes):
            return Difference.MODEL
        if not self.is_same_model and one.unmatched(Kind.NUMBER) and other.unmatched(Kind.NUMBER):
            return Difference.NUMBER
        if one.kinds() & other.kinds():
            return Difference.KIND
        if self._brands_may_differ() and self._each_stocks_the_others_brand():
            return Difference.BRAND
        if self._one_is_a_variant():
            return Difference.VARIANT
        return Difference.ACCESSORY if self._one_is_an_accessory() else None

    def _one_is_a_variant(self) -> bool:
        """Beside a shared code, a word such as "Pro" counts only directly after it."""
        alone = self.sides[0].words() | self.sides[1].words()
        suffixes = alone & self.aligned.after_model if self.is_same_model else alone
        return bool(alone & vocabulary.CONDITIONS or suffixes & vocabulary.MODEL_SUFFIXES)

    def _one_is_an_accessory(self) -> bool:
        one, other = (
            any(token.text in vocabulary.ACCESSORIES for token in side.tokens[: side.title.extras])
            for side in self.sides
        )
        if self.is_same_model:
            return one != other and all(self.words)
        return one != other or self.aligned.fits_the_other

    def _lookalikes(self) -> list[tuple[str, str]]:
        """Pairs of the two titles' unmatched codes that are of one range."""
        one, other = (self._own_codes(side) if self.is_same_model else side.codes() for side in self.sides)
        return [pair for pair in product(one, other) if are_of_one_range(*pair)]

    def _own_codes(self, side: Side) -> list[str]:
        """The unmatched codes that may name the product, and not a standard or something that it fits."""
        return [
            token.text
            for at, token in side.unmatched(Kind.CODE)
            if at not in side.title.fits and self.use.listings_with[side.seller, token.text] <= MOST_WITH_ONE_MODEL
        ]

    def _brands_may_differ(self) -> bool:
        """Whether each title's first word, which is mostly the brand, is nowhere in the other."""
        open_differently = all(0 in side.left and side.tokens[0].kind is Kind.WORD for side in self.sides)
        return open_differently and self.aligned.longest_model < _UNMISTAKABLE

    def _each_stocks_the_others_brand(self) -> bool:
        return all((other.seller, side.tokens[0].text) in self.use.openings for side, other in self.both_ways)

    def _packs_are_numbers(self) -> bool:
        """Whether each count that one title lacks stands in it as a bare number: "Eggs 12" and "Eggs 12 pack"."""
        return all(
            str(pack) in other.runs for side, other in self.both_ways for pack in side.title.packs - other.title.packs
        )

    def _doubt(self) -> Doubt | None:
        """The gravest doubt."""
        telling = [bool(side & self.use.telling) for side in self.words]
        one_colour = any(side.words() & self.use.telling & vocabulary.KIND_OF.keys() for side in self.sides)
        if all(telling) or (not self.is_same_model and (any(telling) or one_colour)):
            return Doubt.TELLING_WORD
        if self._agree_in_total():
            return Doubt.TOTAL
        if self._brands_may_differ():
            return Doubt.BRAND
        if self._lookalikes():
            return Doubt.LETTERS
        if not self.is_same_model:
            return self._doubt_without_a_model()
        # A maker may have an X200 kettle and an X200 toaster.
        is_thin = self.aligned.longest_model <= _SHORT_MODEL and all(self.words) and len(self.aligned.words()[1]) < 2
        return Doubt.WORDING if is_thin else None

    def _doubt_without_a_model(self) -> Doubt | None:
        # A part number, which opens with a digit, and a model's name can be of one product.
        styles = [{code[0].isdigit() for code in self._own_codes(side)} for side in self.sides]
        if styles[0] & styles[1]:
            return Doubt.CODES
        if self.model is Model.RELATED:
            return Doubt.LETTERS
        if vocabulary.VARIANTS & (self.words[0] | self.words[1]):
            return Doubt.ADJECTIVE
        sizes = [
            [at for at, token in enumerate(side.tokens) if token.measure and token.measure.unit.dimension in CONTENTS]
            for side in self.sides
        ]
        no_size_in_common = any(sizes) and all(side.left >= set(at) for side, at in zip(self.sides, sizes, strict=True))
        if no_size_in_common:
            return Doubt.ONE_QUANTITY
        if all(side.codes() for side in self.sides) or any(side.unmatched(Kind.NUMBER) for side in self.sides):
            return Doubt.WORDING
        return Doubt.WORDING if all(self.words) else None

    def _doubt_of_additions(self) -> Doubt | None:
        """With no model to go by, any word or quantity that one title adds may make it another product."""
        if self.is_same_model:
            return None
        adds = [
            any(
                token.kind is not Kind.CODE and not self._is_idle(token)
                for token in (side.tokens[at] for at in side.left)
            )
            for side in self.sides
        ]
        return Doubt.WORDING if all(adds) else Doubt.ADDITION if any(adds) else None

    def _is_idle(self, token: Token) -> bool:
        return token.text in self.use.filler or vocabulary.KIND_OF.get(token.text) == "container"
