"""Tables as booktabs LaTeX that pdflatex compiles, whatever the names in them."""

import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

from algoprice.report.render.captions import captioned
from algoprice.report.render.table import Cell, Table

_ROWS_A_PAGE = 32
_PROSE_ROWS_A_PAGE = 14
_HEADING_WIDTH = 14

_COMMANDS = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # or they would be read as options of \\
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "`": r"\textasciigrave{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\UseTextSymbol{T1}{\textquotedbl}",
    "–": "--", "—": "---", "−": "$-$", "×": r"$\times$", "±": r"$\pm$", "≤": r"$\leq$", "≥": r"$\geq$",
    "≈": r"$\approx$", "→": r"$\rightarrow$", "∞": r"$\infty$", "…": r"\dots{}", "\u00a0": "~",
    "‘": "`", "’": "'", "“": "``", "”": "''", "€": r"\texteuro{}",
    "′": "$'$", "·": r"$\cdot$", "†": r"\dag{}",
    **{character: f"$_{digit}$" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **dict(zip("αβγδεηθκλμνξπρστφχψωΔΣΠ∂≠√", (f"$\\{name}$" for name in (
        "alpha", "beta", "gamma", "delta", "varepsilon", "eta", "theta", "kappa", "lambda", "mu", "nu", "xi", "pi",
        "rho", "sigma", "tau", "phi", "chi", "psi", "omega", "Delta", "Sigma", "Pi", "partial", "neq", "surd",
    )), strict=True)),
}  # fmt: skip
_ONLY_IN_T1 = "ÐðÞþĐđŊŋĄąĘęĮįŲų«»"  # the default font encoding lacks these
_LATIN_GAPS = "ĦħĸĿŀŉŦŧſ"  # and no encoding that pdflatex loads has these
_LAST_LATIN = "\u017f"

# Outside the Latin alphabets pdflatex has no glyphs, so it prints the code point. XeLaTeX and LuaLaTeX get the letter.
_ANY_CHARACTER = r"\providecommand{\anychar}[2]{\ifdefined\Umathchar#2\else[U+#1]\fi}"


def escape(text: str) -> str:
    """LaTeX that prints ``text`` as it stands."""
    flat = " ".join(unicodedata.normalize("NFC", text).split())
    return "".join(map(_character, flat.replace("--", "-\0-").replace("--", "-\0-")))


def table_source(table: Table, simulated: bool = False) -> str:
    """A float for each page of the table, shrunk if it is wider than the text."""
    rows = table.rows()
    step = _PROSE_ROWS_A_PAGE if any(map(table.is_prose, table.columns)) else _ROWS_A_PAGE
    title = escape(captioned(table.title, simulated, table.caveat))
    lines = [r"% Needs \usepackage{booktabs,graphicx}", _ANY_CHARACTER]
    for start in range(0, max(len(rows), 1), step):
        caption = rf"\caption{{{title}}}\label{{tab:{table.slug}}}"
        if start:
            caption = rf"\addtocounter{{table}}{{-1}}\caption[]{{{title}, continued}}"
        lines += [r"\begin{table}[htbp]", r"\centering\small", caption, r"\smallskip"]
        lines += [r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"]
        lines += [*_tabular(table, rows[start : start + step]), "}"]
        if table.note and start + step >= len(rows):
            lines += [rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize\emph{{Notes:}} {escape(table.note)}}}"]
        lines += [r"\end{table}"]
    return "\n".join(lines) + "\n"


def document_source(slugs: Iterable[str]) -> str:
    """A document that sets every table, each of which is in a file beside it."""
    preamble = [r"\documentclass[a4paper]{article}", r"\usepackage{booktabs,graphicx}", r"\begin{document}"]
    return "\n".join([*preamble, *(rf"\input{{{slug}}}\clearpage" for slug in slugs), r"\end{document}"]) + "\n"


def _character(character: str) -> str:
    if character in _COMMANDS:
        return _COMMANDS[character]
    if character in _ONLY_IN_T1:
        return rf"{{\fontencoding{{T1}}\selectfont {character}}}"
    if unicodedata.category(character).startswith("C"):
        return "{}"
    if character <= _LAST_LATIN and character not in _LATIN_GAPS:
        return character
    return rf"\anychar{{{ord(character):04X}}}{{{character}}}"


def _tabular(table: Table, rows: Sequence[Sequence[Cell]]) -> list[str]:
    sides = ["r" if column.numeric else "l" for column in table.columns]
    kinds = ["p{6cm}" if table.is_prose(column) else side for column, side in zip(table.columns, sides, strict=True)]
    headings = [_stacked(column.heading, side) for column, side in zip(table.columns, sides, strict=True)]
    body = [_row(escape(f"{cell.text} {cell.error}") for cell in row) for row in rows]
    top = [rf"\begin{{tabular}}{{{''.join(kinds)}}}", r"\toprule", *_spanners(table), _row(headings), r"\midrule"]
    return [*top, *body, r"\bottomrule", r"\end{tabular}%"]


def _spanners(table: Table) -> list[str]:
    cells, rules, first = [], [], 1
    for group, span in table.groups:
        cells.append(rf"\multicolumn{{{span}}}{{c}}{{{escape(group)}}}")
        if group:
            rules.append(rf"\cmidrule(lr){{{first}-{first + span - 1}}}")
        first += span
    return [_row(cells), "".join(rules)] if cells else []


def _stacked(heading: str, side: str) -> str:
    lines = [escape(line) for line in textwrap.wrap(heading, _HEADING_WIDTH, break_long_words=False)]
    if len(lines) < 2:
        return "".join(lines)
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}" + r"\\ ".join(lines) + r"\end{tabular}"


def _row(cells: Iterable[str]) -> str:
    # The empty group keeps a first cell that opens with a parenthesis from being read as an option of the rule above.
    line = " & ".join(cells) + r" \\"
    return "{}" + line if line.startswith("(") else line
