"""One spelling for each barcode, whether it came as a UPC, an EAN, an ISBN or a spreadsheet's number."""

from __future__ import annotations

import re
from collections.abc import Sequence
from decimal import Decimal

_DIGITS = range(6, 15)  # an EAN-8 that lost two zeros, up to a GTIN-14
_WHOLE = re.compile(r"(\d+)(?:[.,]0+)?")
_SCIENTIFIC = re.compile(r"\d[.,](\d+)e\+?(\d\d?)")
_DECORATION = re.compile(r"^(ean|upc|gtin|isbn)(-?(8|1[0-4]|[ae]))?[:\s]+|[\s\-'\"=]")
_FILLER = re.compile(r"(\d)\1+|1234567(8(9(0\d*)?)?)?")  # what people type where a form demands a barcode


def canonical(cells: Sequence[str]) -> list[str]:
    """Each cell as a GTIN with no leading zeros, or "" if it holds none.

    A wrong check digit does not bar a code, as two sellers hardly make the same slip. But a code that fails the check
    and is another one less its last digit is taken for that one, since some shops leave the check digit off.
    """
    codes = {cell: _digits(cell) for cell in set(cells)}
    by_body = {code[:-1]: code for code in codes.values() if len(code) > 10 and passes_check(code)}
    return [code if passes_check(code := codes[cell]) else by_body.get(code, code) for cell in cells]


def passes_check(code: str) -> bool:
    """Whether the last digit is the one that GS1's rule gives."""
    return bool(code) and code[-1] == _check_digit(code[:-1])


def look_like_barcodes(cells: Sequence[str]) -> bool:
    """Whether most cells are long numbers that pass the check, as one in ten would by chance."""
    codes = [_digits(cell) for cell in cells if cell]
    return len(codes) >= 3 and sum(len(code) >= 7 and passes_check(code) for code in codes) > 0.8 * len(codes)


def is_rounded(cell: str) -> bool:
    """Whether a spreadsheet has cut a code to a few digits, as in 7.3E+12."""
    written = _SCIENTIFIC.fullmatch(cell.strip().lower())
    return written is not None and len(written[1]) < int(written[2]) - 2  # two zeros at the end may be its own


def is_in_store(code: str) -> bool:
    """Whether a code is in GS1's range for goods that a shop weighs or labels itself, where each has its own."""
    return len(code) in (12, 13) and code[0] == "2"


def _digits(cell: str) -> str:
    text = _DECORATION.sub("", re.split(r"[;|/]|,\s*(?=\d{8,}\s*(?:,|$))", cell.strip().lower())[0])
    if _SCIENTIFIC.fullmatch(text):
        text = "" if is_rounded(text) else f"{Decimal(text.replace(',', '.')):f}"
    if _is_isbn10(text) and (text[-1] == "x" or not passes_check(text)):
        text = f"978{text[:9]}{_check_digit('978' + text[:9])}"
    whole = _WHOLE.fullmatch(text)
    if not whole or not text.isascii():
        return ""
    code = _upc_e_in_full(whole[1]).lstrip("0")
    return code if len(code) in _DIGITS and not _FILLER.fullmatch(code) else ""


def _check_digit(body: str) -> str:
    """Digits count three times and once in turn, from the right, and the check digit rounds the sum up to tens."""
    return str(-sum(int(digit) * (1 if at % 2 else 3) for at, digit in enumerate(reversed(body))) % 10)


def _is_isbn10(text: str) -> bool:
    if not re.fullmatch(r"[0-9]{9}[0-9x]", text):
        return False
    return sum((10 - at) * (10 if digit == "x" else int(digit)) for at, digit in enumerate(text)) % 11 == 0


def _upc_e_in_full(code: str) -> str:
    """The UPC-A that eight digits stand for, if they are a UPC-E. Its seventh digit says where zeros were cut."""
    if len(code) != 8 or code[0] != "0":
        return code
    mark = int(code[6])
    if mark <= 2:
        full = f"{code[:3]}{mark}0000{code[3:6]}{code[7]}"
    elif mark <= 4:
        full = f"{code[: mark + 1]}00000{code[mark + 1 : 6]}{code[7]}"
    else:
        full = f"{code[:6]}0000{code[6:]}"
    return full if passes_check(full) else code
