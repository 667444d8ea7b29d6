"""What a header suggests that its column holds, in English, German, French, Spanish, Portuguese, Italian and Dutch."""

import re
import unicodedata
from functools import cache

# For each role, words from the most telling down. Accents are left off.
_WORDS = {
    "time": (
        "timestamp datetime scraped observed seen crawled collected fetched zeitstempel zeitpunkt horodatage",
        "date time day when updated datum zeit tag jour fecha dia data giorno tijd",
    ),
    "hour": ("hour hr hh time uhrzeit stunde zeit heure hora ora uur tijd",),
    "price": (
        "price prices preis prix precio preco prezzo prijs pris cena",
        "amount value cost fare rate valor valeur betrag importe tarif eur usd gbp",
    ),
    "other price": (
        "old was list regular original previous prev rrp msrp uvp unit per shipping delivery log ln min max mean avg "
        "change diff discount alt grund versand ancien anterior compra",
    ),
    "seller": (
        "seller retailer merchant vendor website competitor handler haendler anbieter verkaufer vendeur enseigne "
        "vendedor venditore verkoper",
        "chain company firm banner supermarket operator carrier airline domain kette firma unternehmen cadena empresa "
        "rotulo bandeira bandiera insegna keten",
        "brand marke marque marca merk",
        "shop store site source platform laden magasin tienda loja negozio winkel",
    ),
    "product": (
        "gtin ean upc barcode isbn",
        "product item article sku asin fuel grade produkt artikel kraftstoff sorte produit carburant producto "
        "articulo carburante combustible produto combustivel prodotto brandstof",
        "model good route title name description bezeichnung nom nombre nome naam",
    ),
    "outlet": (
        "outlet station site store shop branch listing offer filiale tankstelle magasin pdv estacion tienda sucursal "
        "loja posto revenda negozio impianto winkel",
        "address street adresse strasse direccion endereco indirizzo adres url",
    ),
    "address": ("address adresse direccion endereco indirizzo adres",),
    "area": (
        "market markt marche mercado mercato",
        "postcode postal zip zipcode plz postleitzahl cp cep cap",
        "city town suburb municipality district ort stadt ville commune ciudad municipio localidad cidade comune stad",
        "county region area zone state province country land pays provincia estado pais",
    ),
    "size": ("size packsize count pack weight volume grosse menge inhalt taille tamano tamanho formato",),
    "family": ("family familie famille familia famiglia",),
    "code": ("id uuid code no nr num number key nummer numero codigo codice",),
    "measure": (
        "lat latitude lon lng longitude rank rating reviews stock quantity qty sales year month week period index "
        "unnamed row phone",
    ),
}
# Labels under which a file pools many firms.
_POOLED = re.compile(
    r"(independents?|independ(ant|iente|ente)s?|unbranded|no ?brand|others?|unknown|misc\w*|freie?( tankstelle)?"
    r"|sonstige|unbekannt|autres?|otr[oa]s|branca|pompe bianche|overige?)"
)
_SHORTEST_STEM = 5  # a shorter word must stand alone: "ean" is not meant in "mean"


@cache
def suggests(header: str, role: str) -> float:
    """From 0, where no word of the header points to ``role``, to 1, where one of the most telling does."""
    tokens = re.findall(r"[a-z]+", _plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)))
    joined = "".join(tokens)
    for rank, words in enumerate(_WORDS[role]):
        for word in words.split():
            if word in tokens or joined in (f"{word}id", f"{word}code", f"{word}name", f"{word}type"):
                return 1 - rank / 5
            if len(word) >= _SHORTEST_STEM and word in joined:
                return 1 - rank / 5
    return 0


def is_header_word(cell: str) -> bool:
    return any(suggests(cell, role) for role in ("time", "price", "seller", "product", "outlet"))


def says_utc(header: str) -> bool:
    return bool(re.search(r"(utc|gmt|zulu)(?![a-z+-])", header.casefold()))


def pools_firms(seller: str) -> bool:
    """Whether a seller's name is one like "Independent" or "Other"."""
    return bool(_POOLED.fullmatch(_plain(seller).strip()))


def _plain(text: str) -> str:
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(letter)
    )
