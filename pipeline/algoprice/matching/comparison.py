"""Two titles side by side: what they share, and whether what they do not share makes them different products.

Each token has the weight log(1 + listings / listings with that token). With c the share of a title's weight that the
other title accounts for, similarity is (c_1 + c_2) / 2. The score is 1 - (1 - similarity) d, where d is 1 unless the
titles share a model code.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import Enum, StrEnum
from itertools import product
from string import ascii_lowercase

from rapidfuzz.distance import LCSseq, Levenshtein

from algoprice.matching import vocabulary
from algoprice.matching.measures import CONTENTS, Measure
from algoprice.matching.titles import Kind, Title, Token, is_spaced_code
from algoprice.matching.word_use import WordUse

_MOST_WITH_ONE_MODEL = 4  # a code in more of a seller's titles names a range or a standard, as DDR4 does
_LOOKALIKE = 0.6  # the share of characters in which two codes of one range agree
_LONGEST_AFFIX = 4
_SHORT_MODEL = 4
_SHORTEST_STEM = 6
_MISREAD = str.maketrans("oi", "01")
_UNMISTAKABLE = 7  # two makers do not hit on one code of this length, so two names before it are one maker's
_FILLER_WEIGHT = 0.1
SURE_WORDING = 0.8  # where one title only adds words to the other
_LEAST_WORDING_OF_A_MODEL = 0.1  # a shared code needs a word beside it


class Difference(StrEnum):
    """Why two titles are of different products."""

    PACK = "the pack counts differ"
    QUANTITY = "the quantities differ"
    MODEL = "the model numbers differ"
    NUMBER = "the numbers differ"
    KIND = "the colours, sizes or containers differ"
    BRAND = "the brands differ"
    VARIANT = "one is another variant"
    ACCESSORY = "one is an accessory"


class Doubt(StrEnum):
    """Why a person should decide."""

    BRAND = "the brands may differ"
    CODES = "each has a code that the other lacks"
    LETTERS = "the model numbers differ in their letters"
    ADJECTIVE = "one has a word that may mark a variant"
    TELLING_WORD = "they differ in a word that tells other products apart"
    ONE_QUANTITY = "only one gives a quantity"
    TOTAL = "the quantities agree only if one is the whole pack's"
    WORDING = "the titles are only partly alike"
    ADDITION = "one title says more than the other"
    TIE = "another listing fits as well"
    BARCODES = "the titles agree, but the barcodes differ"
    TITLES = "the barcodes agree, but the titles do not"
    PRICES = "one price is over twice the other"


# Doubts that two sellers who word their titles very differently raise all the time, about one and the same product.
OF_WORDING = (
    Doubt.WORDING,
    Doubt.ADDITION,
    Doubt.ONE_QUANTITY,
    Doubt.ADJECTIVE,
    Doubt.CODES,
    Doubt.LETTERS,
    Doubt.BRAND,
)


class Model(Enum):
    """What the titles' codes show, with the factor d by which that shrinks their distance."""

    SAME = 0.3
    RELATED = 0.6  # one code is the other with letters added, which may mark a market or another model
    UNKNOWN = 1.0


@dataclass(frozen=True, slots=True)
class Comparison:
    """``wording`` is the similarity without codes."""

    score: float
    wording: float
    model: Model
    difference: Difference | None
    doubt: Doubt | None


class _Side:
    """One title, and the positions of the tokens that the other has not accounted for."""

    def __init__(self, title: Title, seller: int) -> None:
        self.title, self.tokens, self.seller = title, title.tokens, seller
        self.runs = title.runs()
        self.left = set(range(len(title.tokens)))

    def unmatched(self, kind: Kind) -> list[tuple[int, Token]]:
        return [(at, self.tokens[at]) for at in sorted(self.left) if self.tokens[at].kind is kind]

    def words(self) -> set[str]:
        return {self.tokens[at].text for at in self.left if self.tokens[at].kind is Kind.WORD}

    def codes(self) -> list[str]:
        return [token.text for _, token in self.unmatched(Kind.CODE)]

    def places_of(self, measure: Measure) -> set[int]:
        """Where the title gives this quantity, in any unit or as a bare number."""
        bare = Token(f"{measure.written:g}", Kind.NUMBER)
        return {
            at
            for at, token in enumerate(self.tokens)
            if (measure.equals(token.measure) if token.measure else token == bare)
        }

    def settle(self, text: str) -> None:
        """Account for a run of tokens, and for any repeat of it."""
        self.left = {at for at in self.left if at not in self.runs[text] and self.tokens[at].text != text}


class Alignment:
    """Which tokens of two titles account for each other."""

    def __init__(self, titles: tuple[Title, Title], sellers: tuple[int, int], use: WordUse) -> None:
        self.use, self.sellers = use, sellers
        one, other = _Side(titles[0], sellers[0]), _Side(titles[1], sellers[1])
        self.sides, self.both_ways = (one, other), ((one, other), (other, one))
        self.model = Model.UNKNOWN
        self.fits_the_other, self.longest_model = False, 0
        self.after_model: set[str] = set()
        self._same_text()
        self._same_measures()
        if one.left or other.left:
            self._related_codes()
            self._same_words()

    def words(self) -> tuple[set[str], set[str]]:
        """The words that one title has, and those that both have."""
        alone = self.sides[0].words() | self.sides[1].words()
        return alone, {token.text for side in self.sides for token in side.tokens if token.kind is Kind.WORD} - alone

    def comparison(self) -> Comparison:
        similarity, wording = self._similarity()
        words = [side.words() - self.use.filler - vocabulary.KIND_OF.keys() for side in self.sides]
        score = 1 - (1 - similarity) * self.model.value
        needed = _LEAST_WORDING_OF_A_MODEL if self.model is Model.SAME else SURE_WORDING
        doubt = self._doubt(words) or (Doubt.WORDING if wording < needed else self._doubt_of_additions())
        return Comparison(score, wording, self.model, self._difference(words), doubt)

    def _same_text(self) -> None:
        for side, other in self.both_ways:
            for at, token in enumerate(side.tokens):
                span = other.runs.get(token.text)
                if span is None or (token.measure and other.tokens[span[0]].measure):
                    continue
                side.left.discard(at)
                other.settle(token.text)
                if token.kind is Kind.CODE or _is_short_part_number(token.text):
                    self._note_model(Model.SAME, token.text, (side, range(at, at + 1)), (other, span))
                elif at and is_spaced_code(side.tokens[at - 1], token):
                    code = side.tokens[at - 1].text + token.text
                    if code in other.runs:
                        self._note_model(Model.SAME, code, (side, range(at - 1, at + 1)), (other, other.runs[code]))

    def _same_measures(self) -> None:
        for side, other in self.both_ways:
            for at, token in enumerate(side.tokens):
                if token.measure and (places := other.places_of(token.measure)):
                    side.left.discard(at)
                    other.left -= places
            side.left -= {at for at, token in side.unmatched(Kind.NUMBER) if token.text in map(str, other.title.packs)}

    def _agree_in_total(self) -> bool:
        """Six of 330 ml may be the other's "1.98 l, 6 pack". But that may be six of 1.98 l."""
        return any(
            token.measure and other.places_of(token.measure.times(pack)) & other.left
            for side, other in self.both_ways
            for pack, (_, token) in product(side.title.packs & other.title.packs, side.unmatched(Kind.MEASURE))
        )

    def _related_codes(self) -> None:
        """A code with its range's letters before it, or a colour's or a market's after it: R420 and QX-R420B."""
        for side, other in self.both_ways:
            for at, token in side.unmatched(Kind.CODE):
                related = [(model, text) for text in other.runs if (model := self._relation(token.text, text))]
                if related:
                    model, text = max(related, key=lambda found: len(found[1]))
                    side.left.discard(at)
                    other.settle(text)
                    self._note_model(model, text, (side, range(at, at + 1)), (other, other.runs[text]))

    def _relation(self, code: str, shorter: str) -> Model | None:
        if code.translate(_MISREAD) == shorter.translate(_MISREAD):
            return Model.SAME
        if len(shorter) >= _SHORTEST_STEM and code.startswith(shorter) and _is_numbered_ending(code, shorter):
            return Model.RELATED
        stem = shorter.rstrip(ascii_lowercase) or shorter
        if stem not in code or not _is_model(shorter):
            return None
        before, _, ending = code.partition(stem)
        theirs = shorter[len(stem) :]
        if re.search(r"\d", before + ending) or len(before) > _LONGEST_AFFIX or not _shortens(theirs, ending):
            return None
        added = ending.removeprefix(theirs)
        if not added or self._is_colour(added) or self._is_colour(ending):
            return Model.SAME
        return Model.RELATED if len(added) <= _LONGEST_AFFIX and added not in vocabulary.VARIANTS else None

    def _is_colour(self, letters: str) -> bool:
        colours = [t.text for side in self.sides for t in side.tokens if vocabulary.KIND_OF.get(t.text) == "colour"]
        return any(_shortens(letters, name) for name in colours)

    def _note_model(self, model: Model, code: str, *places: tuple[_Side, range]) -> None:
        if not (_is_model(code) or _is_short_part_number(code)):
            return
        self.after_model |= {token.text for side, span in places for token in side.tokens[span.stop : span.stop + 1]}
        if any(span.start in side.title.fits for side, span in places) and not all(s.title.fits for s in self.sides):
            self.fits_the_other = True
        elif model is Model.RELATED or all(
            self.use.listings_with[side.seller, side.tokens[span[-1]].key] <= _MOST_WITH_ONE_MODEL
            for side, span in places
            if side.tokens[span[-1]].kind is not Kind.WORD and len(side.tokens[span[-1]].text) > 2
        ):
            self.longest_model = max(self.longest_model, len(code))
            self.model = min(self.model, model, key=lambda each: each.value)

    def _same_words(self) -> None:
        one, other = self.sides
        for word, theirs in product(sorted(one.words()), sorted(other.words())):
            if word[0] == theirs[0] and self.use.are_one_word(word, theirs, self.sellers):
                one.settle(word)
                other.settle(theirs)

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

    def _difference(self, words: list[set[str]]) -> Difference | None:
        one, other = self.sides
        if one.title.packs != other.title.packs and not self._packs_are_numbers():
            return Difference.PACK
        dimensions = [
            {name for _, token in side.unmatched(Kind.MEASURE) if token.measure for name in token.measure.readings}
            for side in self.sides
        ]
        if dimensions[0] & dimensions[1] and not self._agree_in_total():
            return Difference.QUANTITY
        is_same_model = self.model is Model.SAME
        if self._lookalikes() and not any(_differ_in_letters(*pair) for pair in self._lookalikes()):
            return Difference.MODEL
        if not is_same_model and one.unmatched(Kind.NUMBER) and other.unmatched(Kind.NUMBER):
            return Difference.NUMBER
        kinds = [{vocabulary.KIND_OF.get(word) for word in side.words()} - {None} for side in self.sides]
        if kinds[0] & kinds[1]:
            return Difference.KIND
        if (
            self._open_differently()
            and self.longest_model < _UNMISTAKABLE
            and all((other.seller, side.tokens[0].text) in self.use.openings for side, other in self.both_ways)
        ):
            return Difference.BRAND
        alone = one.words() | other.words()
        variants = vocabulary.MODEL_SUFFIXES & (self.after_model if is_same_model else alone)
        if alone & vocabulary.CONDITIONS or variants & alone:
            return Difference.VARIANT
        accessory = [
            any(token.text in vocabulary.ACCESSORIES for token in side.tokens[: side.title.extras])
            for side in self.sides
        ]
        if (self.fits_the_other and not is_same_model) or (
            accessory[0] != accessory[1] and (all(words) or not is_same_model)
        ):
            return Difference.ACCESSORY
        return None

    def _lookalikes(self) -> list[tuple[str, str]]:
        """Pairs of the two titles' unmatched codes that are of one range."""
        one, other = (self._own_codes(side) if self.model is Model.SAME else side.codes() for side in self.sides)
        return [pair for pair in product(one, other) if _are_of_one_range(*pair)]

    def _own_codes(self, side: _Side) -> list[str]:
        """The unmatched codes that may name the product, and not a standard or something that it fits."""
        return [
            token.text
            for at, token in side.unmatched(Kind.CODE)
            if at not in side.title.fits and self.use.listings_with[side.seller, token.text] <= _MOST_WITH_ONE_MODEL
        ]

    def _open_differently(self) -> bool:
        """Whether each title's first word, which is mostly the brand, is nowhere in the other."""
        return all(0 in side.left and side.tokens[0].kind is Kind.WORD for side in self.sides)

    def _packs_are_numbers(self) -> bool:
        """Whether each count that one title lacks stands in it as a bare number: "Eggs 12" and "Eggs 12 pack"."""
        return all(
            str(pack) in other.runs for side, other in self.both_ways for pack in side.title.packs - other.title.packs
        )

    def _doubt(self, words: list[set[str]]) -> Doubt | None:
        """The gravest doubt."""
        is_same_model = self.model is Model.SAME
        telling = [bool(side & self.use.telling) for side in words]
        one_colour = any(side.words() & self.use.telling & vocabulary.KIND_OF.keys() for side in self.sides)
        if all(telling) or (not is_same_model and (any(telling) or one_colour)):
            return Doubt.TELLING_WORD
        if self._agree_in_total():
            return Doubt.TOTAL
        if self._open_differently() and self.longest_model < _UNMISTAKABLE:
            return Doubt.BRAND
        if self._lookalikes():
            return Doubt.LETTERS
        if not is_same_model:
            return self._doubt_without_a_model(words)
        # A maker may have an X200 kettle and an X200 toaster.
        is_thin = self.longest_model <= _SHORT_MODEL and all(words) and len(self.words()[1]) < 2
        return Doubt.WORDING if is_thin else None

    def _doubt_without_a_model(self, words: list[set[str]]) -> Doubt | None:
        # A part number, which opens with a digit, and a model's name can be of one product.
        styles = [{code[0].isdigit() for code in self._own_codes(side)} for side in self.sides]
        if styles[0] & styles[1]:
            return Doubt.CODES
        if self.model is Model.RELATED:
            return Doubt.LETTERS
        if vocabulary.VARIANTS & (words[0] | words[1]):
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
        return Doubt.WORDING if all(words) else None

    def _doubt_of_additions(self) -> Doubt | None:
        """With no model to go by, any word or quantity that one title adds may make it another product."""
        if self.model is Model.SAME:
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


def _is_numbered_ending(code: str, stem: str) -> bool:
    """As in 970123-0403 and KX100B2, but not KX1000, where one more digit makes another number."""
    ending = code[len(stem) :]
    lengthens_a_number = stem[-1].isdigit() and ending.isdigit() and len(ending) < 2
    return bool(re.search(r"\d", ending)) and not lengthens_a_number and _is_model(stem)


def _are_of_one_range(one: str, other: str) -> bool:
    """As KX100 and KX285 are, and 55QN90 and 65QN90."""
    ranges = [re.split(r"\d", code, maxsplit=1)[0] for code in (one, other)]
    return (ranges[0] == ranges[1] != "") or Levenshtein.normalized_similarity(one, other) >= _LOOKALIKE


def _differ_in_letters(one: str, other: str) -> bool:
    """Whether two codes have the same digits, and neither is the other with a variant's mark, as 540XL is."""
    digits = [re.sub(r"\D", "", code) for code in (one, other)]
    is_marked = one.removeprefix(other) in vocabulary.VARIANTS or other.removeprefix(one) in vocabulary.VARIANTS
    return digits[0] == digits[1] and not is_marked


def _shortens(short: str, long: str) -> bool:
    """Whether one text is another with letters left out after the first, as BK is of BLK."""
    return long.startswith(short[:1]) and LCSseq.similarity(short, long) == len(short)


def _is_model(text: str) -> bool:
    """Whether a text is unlikely to stand in two titles by chance: X200 is, while MP3 and 2024 are not."""
    digits = sum(map(str.isdigit, text))
    if not digits:
        return len(text) >= 5 and bool(re.search(r"[b-df-hj-np-tv-xz]{4}", text))
    return len(text) >= (4 if 1 < digits < len(text) else 5) and not re.fullmatch(r"\d+[pi]|\din\d", text)


def _is_short_part_number(text: str) -> bool:
    """Four digits that are neither a year nor a round number."""
    return bool(re.fullmatch(r"(?!19|20)\d{3}[1-9]", text))
