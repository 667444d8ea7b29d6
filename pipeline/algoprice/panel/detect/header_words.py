"""What a header suggests that its column holds. It is only a hint: the rows decide, in any language."""

import re
import unicodedata
from functools import cache

# For each role, words from the most telling down. Accents do not matter.
_WORDS = {
    "time": (
        "timestamp datetime scraped observed seen crawled collected fetched zeitstempel zeitpunkt horodatage",
        "date time day when updated datum zeit tag jour fecha dia data giorno tijd dato tarih tanggal дата 日期 日付 "
        "日時 时间 時間 날짜",
    ),
    "hour": ("hour hr hh time uhrzeit stunde zeit heure hora ora uur tijd godzina saat время час",),
    "price": (
        "price prices preis prix precio preco prezzo prijs pris cena hinta pret fiyat harga verð цена ціна τιμη سعر "
        "السعر 价格 價格 価格 售价 售價 値段 가격",
        "fare tarif eur usd gbp",
        "amount value cost rate valor valeur betrag importe",
    ),
    "other price": (
        "old was list regular original previous prev rrp msrp uvp unit per shipping delivery log ln min max mean avg "
        "change diff discount alt grund versand ancien anterior compra member loyalty wholesale cost tax vat "
        "referencia unitario unitaire kilo kg",
    ),
    "sale": (
        "sale promo special offer deal discounted reduced current final aktion angebot oferta offerta solde actie "
        "акция 特价 特價",
    ),
    "not on sale": ("used refurbished lowest save savings club clubcard card coupon subscribe gebraucht ersparnis",),
    "before tax": ("net netto ex excl exkl ht pretax",),
    "summary": (
        "average avg mean median min minimum lowest cheapest max maximum highest dearest sum total range spread gap "
        "durchschnitt mittelwert summe moyenne somme promedio suma",
    ),
    "shipping terms": ("over above threshold min minimum estimate eta days tage werktage liefertage jours dias ab",),
    "shipping": (
        "shipping delivery postage freight versand lieferkosten livraison envio frete spedizione verzend frakt "
        "dostawa kargo доставка 运费 運費 送料 배송비",
    ),
    "stock": (
        "stock instock available availability avail verfugbar lieferbar lager bestand disponible dispo disponibile "
        "disponivel estoque voorraad dostepn stok наличие наличии 库存 庫存 在庫 재고",
    ),
    "sold out": ("out oos soldout outofstock unavailable ausverkauft agotado esgotado epuise esaurito 缺货 売切 품절",),
    "seller": (
        "seller retailer merchant vendor website competitor handler haendler anbieter verkaufer vendeur enseigne "
        "vendedor venditore verkoper sprzedawca prodejce satici penjual продавец 卖家 商家 販売店 판매자",
        "chain company firm banner supermarket operator carrier airline domain kette firma unternehmen cadena empresa "
        "rotulo bandeira bandiera insegna keten siec kedja kjede ketju zincir сеть 超市 チェーン",
        "brand marke marque marca merk marka бренд 品牌",
        "shop store site source platform laden magasin tienda loja negozio winkel sklep obchod butik butikk kauppa "
        "magaza toko магазин 商店 店舗 매장",
    ),
    "product": (
        "gtin ean upc barcode isbn штрихкод 条码 條碼",
        "product item article sku asin fuel grade produkt artikel kraftstoff sorte produit carburant producto "
        "articulo carburante combustible produto combustivel prodotto brandstof towar paliwo vara vare tuote urun "
        "produk товар 商品 产品 產品 상품",
        "model good route title name description bezeichnung nom nombre nome naam nazwa nazev namn navn nimi nama "
        "название наименование 名称 名稱",
    ),
    "barcode": ("gtin ean upc barcode isbn штрихкод 条码 條碼",),
    "title": (
        "title titel titre titulo titolo name bezeichnung nom nombre nome naam nazwa название наименование 名称 名稱",
        "description product item article produkt artikel produit producto produto prodotto товар 商品",
    ),
    "maker": ("brand manufacturer maker marke hersteller marque marca merk marka бренд 品牌",),
    "outlet": (
        "outlet station site store shop branch listing filiale tankstelle magasin pdv estacion tienda sucursal "
        "loja posto revenda negozio impianto winkel stacja oddzial sube филиал 门店 分店 支店 지점",
        "address street adresse strasse direccion endereco indirizzo adres url",
    ),
    "address": ("address adresse direccion endereco indirizzo adres адрес 地址 住所",),
    "area": (
        "market markt marche mercado mercato",
        "postcode postal zip zipcode plz postleitzahl cp cep cap pocztowy postnummer индекс 邮编",
        "city town suburb municipality district ort stadt ville commune ciudad municipio localidad cidade comune stad "
        "miasto sehir kota город 城市",
        "county region area zone state province country land pays provincia estado pais",
    ),
    "size": ("size packsize count pack weight volume grosse menge inhalt taille tamano tamanho formato",),
    "family": ("family familie famille familia famiglia",),
    "code": ("id uuid code no nr num number key nummer numero codigo codice kod код",),
    "description": (
        "category cat department aisle unit units uom currency image img picture photo thumbnail promo promotion "
        "status kategorie einheit categorie categoria kategoria категория",
    ),
    "measure": (
        "lat latitude lon lng longitude rank rating reviews stock quantity qty sales year month week period index "
        "unnamed row phone anzahl cantidad quantite ilosc количество 数量",
    ),
}
# How strongly a word of the first, second, third and fourth rank above points to its role.
CLEAR, LIKELY, LOOSE, FAINT = _STRENGTHS = (1.0, 0.8, 0.6, 0.4)
# Labels under which a file pools many firms.
_POOLED = re.compile(
    r"(independents?|independ(ant|iente|ente)s?|unbranded|no ?brand|others?|unknown|misc\w*|freie?( tankstelle)?"
    r"|sonstige|unbekannt|autres?|otr[oa]s|branca|pompe bianche|overige?)"
)
_SHORTEST_STEM = 5  # a shorter word must stand alone: "ean" is not meant in "mean"
_FIRST_UNSPACED = "\u1100"  # scripts from here on run their words together


@cache
def suggests(header: str, role: str) -> float:
    """From 0, where no word of the header points to ``role``, to ``CLEAR``, where one of the most telling does.

    Of a nested field such as ``prices.key`` the last part speaks, or the last two if that says nothing: ``store.name``.
    """
    tokens = _tokens(_own_part(header, role))
    joined = "".join(tokens)
    for rank, words in enumerate(_words(role)):
        for word in words:
            if word in tokens or joined in (f"{word}id", f"{word}code", f"{word}name", f"{word}type"):
                return _STRENGTHS[rank]
            if (len(word) >= _SHORTEST_STEM or word >= _FIRST_UNSPACED) and word in joined:
                return _STRENGTHS[rank]
    return 0


def is_header_word(cell: str) -> bool:
    return any(suggests(cell, role) for role in ("time", "price", "seller", "product", "outlet"))


def is_one_word(header: str) -> bool:
    return len(_tokens(header.rpartition(".")[2])) == 1


def says_utc(header: str) -> bool:
    return bool(re.search(r"(utc|gmt|zulu)(?![a-z+-])", header.casefold()))


def pools_firms(seller: str) -> bool:
    """Whether a seller's name is one like "Independent" or "Other"."""
    return bool(_POOLED.fullmatch(_plain(seller).strip()))


def _tokens(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", _plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def _own_part(header: str, role: str) -> str:
    parts = re.split(r"\.(?=\w)", re.sub(r"\.\$\w+", "", header))  # MongoDB's price.$numberDecimal only gives a type
    if role == "shipping":  # as in shipping.price
        return " ".join(parts[-2:])
    is_bare = len(parts[-1]) <= 2 or parts[-1].casefold() in ("name", "code", "value", "amount", "title", "type")
    return " ".join(parts[-2:] if is_bare else parts[-1:])


@cache
def _words(role: str) -> list[list[str]]:
    return [_plain(words).split() for words in _WORDS[role]]


def _plain(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return "".join(letter for letter in decomposed if not unicodedata.combining(letter))
