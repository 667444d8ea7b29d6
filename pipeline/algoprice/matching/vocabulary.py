"""The few words whose meaning is fixed here. What other words count for is learnt from the catalogues."""

# ruff: noqa: SIM905  (lists of words read best as text)


def _named(*groups: str) -> dict[str, str]:
    """Each spelling under the first of its group."""
    return {spelling: group.split()[0] for group in groups for spelling in group.split()}


EMPTY = frozenset(
    "the and of in by und der die das et de du des la le les el y di en new neu sale offer each ea pack single".split()
)
FITS = frozenset("for fits compatible fur fuer pour para per voor".split())  # what follows is another product
COMES_WITH = frozenset("with incl including mit inkl avec con met".split())

# Two titles that each name a value of one kind, and share none, are of different products.
KINDS = {
    "colour": _named(
        "black blk schwarz noir negro nero zwart",
        "white wht weiss blanc blanco bianco",
        "silver slv silber argent plata argento zilver",
        "grey gray grau gris grigio grijs",
        "red rot rouge rojo rosso rood",
        "blue blau bleu azul blu blauw",
        "green grun gruen vert verde groen",
        "yellow gelb jaune amarillo giallo geel",
        "brown braun marron marrone bruin",
        "purple violet lila",
        "pink rosa",
        *"gold orange beige cyan magenta".split(),
    ),
    "container": _named("can tin dose lata", "bottle btl flasche bouteille botella", "jar", "carton"),
    "size": _named("small", "medium", "large", *"xs xl xxl xxxl aa aaa king queen".split()),
    "wearer": _named("men mens herren homme", "women womens ladies damen femme", "kids kinder", "boys", "girls"),
}
SPELLINGS = {spelling: word for words in KINDS.values() for spelling, word in words.items()}
KIND_OF = {word: kind for kind, words in KINDS.items() for word in words.values()}

# A title with one of these is of another product than the same title without.
CONDITIONS = frozenset("refurbished renewed reconditioned used preowned generaluberholt gebraucht bundle".split())
MODEL_SUFFIXES = frozenset("pro max plus lite se fe xl ti super ii iii iv".split())
VARIANTS = MODEL_SUFFIXES.union(
    "mini ultra air zero diet light decaf decaffeinated organic bio unsalted unsweetened semi extra junior".split()
)
FLAVOURS = frozenset(
    "vanilla chocolate strawberry raspberry blueberry cherry lemon lime peach mango banana coconut mint caramel honey "
    "hazelnut almond garlic chilli spicy smoked salted cheese chicken beef lavender".split()
)
ACCESSORIES = frozenset(
    "case cases cover sleeve pouch bag holster skin protector replacement spare refill charger strap "
    "hulle ersatz coque funda".split()
)
