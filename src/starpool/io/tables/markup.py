"""Tables in LaTeX, AASTeX and HTML, as journals print them.

astropy's readers of these take one plain header row, and lose the superscripts and subscripts that give errors. So the
markup is only cut into cells here, and those are read as a text table's are.
"""

import re
from collections.abc import Sequence
from html.parser import HTMLParser
from pathlib import Path

from starpool.io.errors import InputError
from starpool.io.tables.cells import TEX_LIMITS, is_value
from starpool.io.tables.delimited import open_grid
from starpool.io.tables.table import Table
from starpool.io.tables.text import MAX_COLUMNS

Grid = list[list[str]]

LATEX_TABLE = re.compile(r"\\begin\{(tabular[x*]?|longtable\*?|(?:split)?deluxetable\*?)\}|\\startdata")
LATEX_ROW = re.compile(r"&.*\\\\(\s*\\hline)?\s*$")  # Rows are often kept in a file of their own.

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*\}"  # braces, nested up to four deep
_OPTION = r"(?:\[[^\]]*\])?"
_NO_CELLS = re.compile(
    r"\\(?:hline|tableline|(?:top|mid|bottom)rule|end(?:first)?head|end(?:last)?foot|addlinespace|centering)\b"
    rf"{_OPTION}|\\(?:cline|cmidrule(?:\(\w*\))?|noalign|caption|label|cutinhead|sidehead|[hv]space\*?|"
    rf"tablenotemark|tablefootmark|footnote|tnote|phantom|textsuperscript){_OPTION}{_GROUP}|\\rule{_OPTION}{_GROUP}{_GROUP}"
)
_SPAN = re.compile(rf"\s*\\multicolumn\{{(\d{{1,3}})\}}{_GROUP}({_GROUP})\s*")
_REPEAT = re.compile(rf"\*\{{(\d\d?)\}}({_GROUP})")  # as in *{3}{c}
_PLAIN_TEXT = {
    r"\^\{?(?:\\(?:rm|mathrm|text) ?)?\{?(?:[a-z*]|\\d?dagger|\\star|\\ast)\}*\$?$": "",  # a footnote's mark
    r"\\(?:nodata|[lc]?dots)\b": "...",
    r"\\pm(?![a-z])": "\u00b1",
    **TEX_LIMITS,
    r"\\sim(?![a-z])": "\u223c",
    r"\\times(?![a-z])": "\u00d7",
    r"\\mu(?![a-z]) ?": "\u03bc",
    r"\\(?:(?:d|two)?colhead|substack|text(?:bf|it|rm|sc|tt)?|math(?:rm|bf|it))(?![a-z]) ?": "",
    r"\\(?:mbox|emph|object|rm|bf|it|ph[ndsm])(?![a-z]) ?": "",
    r"\\[,;: ]|~": " ",
    r"\\!|[${}]": "",
    r"\\": "",
    r"(?<![\w-])--(?=\d)": "-",
}


def _latex_cell(cell: str) -> str:
    cell = cell.strip()
    for pattern, plain in _PLAIN_TEXT.items():
        cell = re.sub(pattern, plain, cell)
    return cell.strip()


def _separators(columns: str) -> dict[int, str]:
    """Where `r@{.}l` or `r@{$\\pm$}l` splits one value over two cells: what stands between, by the first cell."""
    columns = _REPEAT.sub(lambda match: int(match[1]) * match[2][1:-1], columns[1:-1])
    separators = {}
    count = 0
    for token in re.findall(rf"[@!<>]{_GROUP}|[a-zA-Z]{_OPTION}(?:{_GROUP})?", columns):
        count += token[0].isalpha()
        if token[0] == "@" and _latex_cell(token[1:]) in (".", "\u00b1"):
            separators[count - 1] = _latex_cell(token[1:])
    return separators


def _joined(rows: Grid, separators: dict[int, str]) -> Grid:
    for at, separator in sorted(separators.items(), reverse=True):
        split = [row for row in rows if len(row) > at + 1 and row[at + 1]]
        if separator == "." or all(is_value(row[at + 1]) for row in split):  # Else the errors have their own heading.
            for row in split:
                row[at : at + 2] = [row[at] + separator + row[at + 1], ""]
    return rows


def _latex_rows(body: str) -> Grid:
    body = re.sub(rf"\\substack{_GROUP}", lambda stack: stack[0].replace("\\\\", " "), body)
    rows = []
    for line in re.split(r"\\\\\*?(?:\[[\d.+ -]+[a-z]{2}\])?|\\tabularnewline", _NO_CELLS.sub("", body)):
        row = []
        for cell in re.split(r"(?<!\\)&", line):
            span = _SPAN.fullmatch(cell)
            row.append(_latex_cell(span[2] if span else cell))
            if span:
                row += [""] * (int(span[1]) - 1)
        rows.append(row)
    return [row for row in rows if any(row)]


def _latex_grids(path: Path, text: str) -> list[Grid]:
    text = re.sub(r"(?<!\\)%.*", "", text)
    deluxe = re.findall(rf"\\tablehead\s*({_GROUP}).*?\\startdata(.*?)\\enddata", text, re.DOTALL)
    grids = [_latex_rows(rf"{head[1:-1]}\\{data}") for head, data in deluxe]
    width = r"(?:\{[^{}]*(?:width|size|\d(?:cm|in|pt))\})?"
    plain = rf"\\begin\{{(tabular[x*]?|longtable\*?)\}}{width}{_OPTION}\s*({_GROUP})(.*?)\\end\{{\1\}}"
    for _, columns, body in re.findall(plain, text, re.DOTALL):
        grids.append(_joined(_latex_rows(body), _separators(columns)))
    if not grids and (LATEX_TABLE.search(text) or "\\documentclass" in text):
        raise InputError(f"{path} is truncated, or its LaTeX table has no header or no end.")
    return grids or [_latex_rows(text)]


class _HtmlTables(HTMLParser):
    """Collects each table's cells. A cell that spans rows is repeated, and one that spans columns is padded."""

    def __init__(self) -> None:
        super().__init__()
        self.grids: list[Grid] = []
        self.open: list[Grid] = []
        self._in_cell = False
        self._padding = 0
        self._spanning: dict[int, int] = {}  # by column, the rows that its cell still covers

    def _end_cell(self) -> None:
        self._in_cell = False
        if not self.open or not self.open[-1]:
            return
        *above, row = self.open[-1][-2:]
        row += [""] * self._padding
        self._padding = 0
        while above and self._spanning.get(len(row)) and len(row) < len(above[0]):
            self._spanning[len(row)] -= 1
            has_values = any(map(is_value, above[0]))  # A heading is not its own unit.
            row.append(above[0][len(row)] if has_values else "")

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.open.append([])
            self._spanning = {}
            self._in_cell = False
        elif tag == "tr" and self.open:
            self._end_cell()
            self.open[-1].append([])
        elif tag in ("td", "th") and self.open and self.open[-1]:
            self._end_cell()
            spans = {name: min(int(size), MAX_COLUMNS) for name, size in attrs if size and size.isdecimal()}
            row = self.open[-1][-1]
            self._spanning[len(row)] = max(spans.get("rowspan", 1) - 1, 0)
            self._padding = max(spans.get("colspan", 1) - 1, 0)
            row.append("")
            self._in_cell = True
        else:
            self.handle_data({"sup": "^", "sub": "_", "br": " "}.get(tag, ""))

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._end_cell()
        if tag == "table" and self.open:
            self.grids.append(self.open.pop())

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self.open[-1][-1][-1] += data


def _html_grids(path: Path, text: str) -> list[Grid]:
    parser = _HtmlTables()
    parser.feed(text)
    if parser.open:
        raise InputError(f"{path} is truncated: its table has no end. Copy it again.")
    return [[[_html_cell(cell) for cell in row] for row in grid] for grid in parser.grids]


def _html_cell(cell: str) -> str:
    return _latex_cell(cell) if cell.count("$") > 1 else re.sub(r"\^[a-z*\u2020]$", "", cell.strip())


def _open_largest(path: Path, grids: list[Grid]) -> Table:
    counts = [sum(is_value(cell) for row in grid for cell in row) for grid in grids] if len(grids) > 1 else [1]
    chosen = counts.index(max(counts))
    table = open_grid(path, grids[chosen] if grids else [])
    if sum(map(bool, counts)) > 1:
        table.note(f"{path} has several tables; number {chosen + 1}, which has the most values, was read.")
    return table


def is_latex(head: Sequence[str]) -> bool:
    """`head` is a file's first lines."""
    lines = [line for line in head if not line.startswith("#")]
    has_rows = sum("&" in line and bool(LATEX_ROW.search(line)) for line in lines) > 1
    return has_rows or any("\\documentclass" in line or LATEX_TABLE.search(line) for line in lines)


def open_latex(path: Path, text: str) -> Table:
    return _open_largest(path, _latex_grids(path, text))


def open_html(path: Path, text: str) -> Table:
    return _open_largest(path, _html_grids(path, text))
