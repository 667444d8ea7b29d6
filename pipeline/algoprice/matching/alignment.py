"""Two titles side by side: which of their tokens account for each other."""

from __future__ import annotations

from itertools import product

from algoprice.matching import vocabulary
from algoprice.matching.measures import Measure
from algoprice.matching.model_codes import Model, is_model, is_short_part_number, relation
from algoprice.matching.titles import Kind, Title, Token, is_spaced_code
from algoprice.matching.word_use import WordUse

MOST_WITH_ONE_MODEL = 4  # a code in more of a seller's titles names a range or a standard, as DDR4 does


class Side:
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

    def dimensions(self) -> set[str]:
        """Of which it gives a quantity that the other does not: mass, volume and so on."""
        return {name for _, token in self.unmatched(Kind.MEASURE) if token.measure for name in token.measure.readings}

    def kinds(self) -> set[str]:
        """Of which it names a value that the other does not: colour, container and so on."""
        return {vocabulary.KIND_OF[word] for word in self.words() if word in vocabulary.KIND_OF}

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
    """Tokens are paired by their text, then as quantities, as related codes, and as forms of one word.

    Attributes:
        model: The closest relation between the titles' codes.
        longest_model: The length of the longest code that they share.
        after_model: The tokens that directly follow a shared code.
        fits_the_other: Whether one title has the other's code only as what it is for.
    """

    def __init__(self, titles: tuple[Title, Title], sellers: tuple[int, int], use: WordUse) -> None:
        self.use, self.sellers = use, sellers
        one, other = Side(titles[0], sellers[0]), Side(titles[1], sellers[1])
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

    def _same_text(self) -> None:
        for side, other in self.both_ways:
            for at, token in enumerate(side.tokens):
                span = other.runs.get(token.text)
                if span is None or (token.measure and other.tokens[span[0]].measure):
                    continue
                side.left.discard(at)
                other.settle(token.text)
                if token.kind is Kind.CODE or is_short_part_number(token.text):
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

    def _related_codes(self) -> None:
        tokens = (*self.sides[0].tokens, *self.sides[1].tokens)
        colours = [token.text for token in tokens if vocabulary.KIND_OF.get(token.text) == "colour"]
        for side, other in self.both_ways:
            for at, token in side.unmatched(Kind.CODE):
                related = [(model, text) for text in other.runs if (model := relation(token.text, text, colours))]
                if related:
                    model, text = max(related, key=lambda found: len(found[1]))
                    side.left.discard(at)
                    other.settle(text)
                    self._note_model(model, text, (side, range(at, at + 1)), (other, other.runs[text]))

    def _note_model(self, model: Model, code: str, *places: tuple[Side, range]) -> None:
        if not (is_model(code) or is_short_part_number(code)):
            return
        self.after_model |= {token.text for side, span in places for token in side.tokens[span.stop : span.stop + 1]}
        if any(span.start in side.title.fits for side, span in places) and not all(s.title.fits for s in self.sides):
            self.fits_the_other = True
        elif model is Model.RELATED or all(
            self.use.listings_with[side.seller, side.tokens[span[-1]].key] <= MOST_WITH_ONE_MODEL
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
