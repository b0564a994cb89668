"""A table of results, and writing it as CSV, Markdown or LaTeX."""

import csv
import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby
from string import Template

from cdident.io.files import as_text
from cdident.io.marks import mark
from cdident.render.language.latex import font_encoding, latex_label, latex_text
from cdident.render.language.vocabulary import Language, label

_MARKUP = re.compile(r"[\\`*_\[\]|$~#]")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})

# Columns with longer text than this wrap.
_LONGEST_UNWRAPPED = 48
# A table with more lines than this runs over pages instead of floating.
_LINES_ON_A_PAGE = 46

# LaTeX sets \@nodocument to \relax at \begin{document}, which tells the two uses apart.
_FILE = Template(r"""% Compile this alone, or \input it where the packages below are loaded.
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\cdidentend{}
\else
  \documentclass{article}
  \usepackage[a4paper,margin=2cm]{geometry}
  \usepackage{cmap}
  \usepackage[$encoding]{fontenc}
  \usepackage{array,booktabs,graphicx,longtable}
  \pagestyle{empty}
  \def\cdidentend{\end{document}}
  \begin{document}
\fi
\begingroup
\expandafter\def\csname fnum@table\endcsname{$title}$number
$table
\endgroup
\cdidentend
""")
_TABULAR = Template(r"""\begin{tabular}{$columns}
\toprule
$header
\midrule
$body
\bottomrule
\end{tabular}""")
_FLOAT = Template(r"""\begin{table}[htbp]
\centering
\caption{$caption}\label{$label}
\smallskip$size
\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%
$tabular}$notes
\end{table}""")
_PAGED = Template(r"""\setlength{\LTcapwidth}{\linewidth}$size
\begin{longtable}{$columns}
\caption{$caption}\label{$label} \\
\toprule
$header
\midrule
\endfirsthead
\toprule
$header
\midrule
\endhead
$body
\bottomrule
\end{longtable}$notes""")
_NOTES = Template(r"""
\par\smallskip\noindent\parbox{\linewidth}{\footnotesize $notes}""")
# With these, the dissertation's widest tables fit an A4 page without being scaled down.
_COMPACT = r"\small\setlength{\tabcolsep}{3pt}"
_NUMBERS = Template(r"""% $mark
% \input this in the preamble, and write \cdidentnumber{$name}{LABELS} in the text.
\ifdefined\cdidentnumber\else
  \DeclareRobustCommand{\cdidentnumber}[2]{%
    \ifcsname cdident \detokenize{#1 #2}\endcsname
      \mbox{\csname cdident \detokenize{#1 #2}\endcsname}%
    \else
      \PackageError{cdident}{\detokenize{#1 has no number #2}}{Its file lists the labels.}%
    \fi}
  \def\cdidentdefine#1#2{\expandafter\gdef\csname cdident \detokenize{#1 #2}\endcsname}
\fi
$numbers
""")


@dataclass(frozen=True)
class TableCell:
    """One cell of a table.

    Attributes:
        text: Plain text, which each format escapes in its own way.
        number: The number at full precision, if the cell holds one.
        key: All the labels that locate that number in the data, by dimension.
        place: The labels that the cell's row and column show.
    """

    text: str
    number: float | None = None
    key: Mapping[str, float | str] = field(default_factory=dict)
    place: tuple[float | str, ...] = ()


TableRow = tuple[TableCell, ...]


@dataclass(frozen=True)
class TableGrid:
    """The cells of a table. A row has one for each column, and the first `stub` name the row."""

    header: tuple[TableRow, ...]
    body: tuple[TableRow, ...]
    stub: int
    notes: tuple[str, ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class ResultTable(TableGrid):
    """A table with its name, title and caption, ready to be written in any format.

    `number` is the dissertation's, if it has one. With `math`, LaTeX sets its formulas.
    """

    name: str
    title: str
    caption: str
    number: str = ""
    math: bool = False

    def headings(self) -> list[str]:
        """Return one heading for each column, for formats that have a single row of headings."""
        columns = zip(*self.header, strict=True)
        return [" ".join(cell.text for cell in column if cell.text) for column in columns]

    def spans(self, level: int) -> list[tuple[str, int]]:
        """Return a row of the header as pairs of a text and the number of columns that it spans."""
        if level == len(self.header) - 1:
            return [(cell.text, 1) for cell in self.header[level]]
        above = zip(*self.header[: level + 1], strict=True)
        runs = groupby(tuple(cell.text for cell in column) for column in above)
        return [(texts[-1], len(list(run))) for texts, run in runs]

    def repeats(self, row: int, column: int) -> bool:
        """Tell whether a row's label only repeats the one above, and so is left blank in print."""
        if row == 0 or column >= self.stub - 1:
            return False
        return self.body[row][: column + 1] == self.body[row - 1][: column + 1]

    def is_numeric(self, column: int) -> bool:
        """Tell whether a column holds numbers, and so is aligned to the right."""
        return column >= self.stub and any(row[column].number is not None for row in self.body)


def to_csv(table: ResultTable, language: Language) -> str:
    """Return a table as CSV, with numbers at full precision and the caption in a last column."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(as_text, [*table.headings(), label("caption", language)]))
    for index, row in enumerate(table.body):
        caption = as_text(" ".join([table.caption, *table.notes])) if index == 0 else ""
        writer.writerow([*map(_csv_field, row), caption])
    return buffer.getvalue()


def to_markdown(table: ResultTable) -> str:
    """Return a table as Markdown, with its caption above and its notes below."""
    rows = [[_markdown(heading) for heading in table.headings()]]
    for i, row in enumerate(table.body):
        rows.append(["" if table.repeats(i, j) else _markdown(c.text) for j, c in enumerate(row)])
    widths = [max(4, *map(len, column)) for column in zip(*rows, strict=True)]
    numeric = [table.is_numeric(j) for j in range(len(widths))]
    rule = [("-" * (w - 1) + ":") if n else "-" * w for w, n in zip(widths, numeric, strict=True)]
    lines = [f"**{_markdown(table.title)}.** {_markdown(table.caption)}", ""]
    for texts in (rows[0], rule, *rows[1:]):
        columns = zip(texts, widths, numeric, strict=True)
        padded = (text.rjust(w) if n else text.ljust(w) for text, w, n in columns)
        lines.append(f"| {' | '.join(padded)} |")
    lines += ["", _markdown(" ".join(table.notes))] if table.notes else []
    return "\n".join(lines) + "\n"


def _csv_field(cell: TableCell) -> str:
    if cell.number is None:
        return as_text(cell.text)
    return "" if math.isnan(cell.number) else repr(cell.number)


def _markdown(text: str) -> str:
    """Escape text for a cell of a Markdown table."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split())).translate(_ENTITIES)


def to_latex(table: ResultTable) -> str:
    """Return LaTeX that compiles alone and can be input, and keeps the dissertation's number."""
    placed, title = _with_caption(table, ""), latex_text(table.title)
    number = rf"\def\thetable{{{latex_text(table.number)}}}" if table.number else ""
    encoding = font_encoding(title + placed)
    return _FILE.substitute(encoding=encoding, title=title, number=number, table=placed)


def to_float(table: ResultTable) -> str:
    """Return a LaTeX float that takes its number from the document."""
    placed = _with_caption(table, _COMPACT)
    return f"% {mark(table.name, 'table')}\n\\begingroup\n{placed}\n\\endgroup\n"


def to_tabular(table: ResultTable) -> str:
    """Return the bare LaTeX tabular, with the notes as comments above it."""
    notes = "".join(f"% {latex_text(note, table.math)}\n" for note in table.notes)
    return (
        f"% {mark(table.name, 'tabular')}\n{notes}{_TABULAR.substitute(_tabular_parts(table))}%\n"
    )


def to_numbers(table: ResultTable) -> str:
    """Return LaTeX macros that quote the table's numbers.

    A number is known by the labels of its row and then of its column, with commas between.
    """
    name = latex_label(table.name)
    numbers = [
        rf"\cdidentdefine{{{name}}}{{{','.join(map(_in_a_key, cell.place))}}}"
        f"{{{latex_text(cell.text)}}}"
        for row in table.body
        for cell in row
        if cell.number is not None and cell.place
    ]
    return _NUMBERS.substitute(
        mark=mark(table.name, "numbers"), name=name, numbers="\n".join(numbers)
    )


def _in_a_key(label: float | str) -> str:
    """Spell a label so that it is safe in the name of a LaTeX macro."""
    text = label if isinstance(label, str) else f"{label:.15g}"
    return re.sub(r"[^\w=.,+*/() -]", "-", text)


def _with_caption(table: ResultTable, size: str) -> str:
    """Return a float, or a longtable if it needs several pages. `size` is LaTeX to set its type."""
    parts = _tabular_parts(table)
    notes = latex_text(" ".join(table.notes), table.math)
    lines = sum(
        1 + max(len(cell.text) for cell in row) // (_LONGEST_UNWRAPPED // 2) for row in table.body
    )
    return (_PAGED if lines > _LINES_ON_A_PAGE else _FLOAT).substitute(
        parts,
        caption=latex_text(table.caption, table.math),
        label=latex_label(table.name),
        size=size,
        tabular=_TABULAR.substitute(parts),
        notes=_NOTES.substitute(notes=notes) if notes else "",
    )


def _tabular_parts(table: ResultTable) -> dict[str, str]:
    """Return the LaTeX of the column types, the header and the body, for the templates."""
    return {
        "columns": _column_types(table),
        "header": "\n".join(_header_line(table, level) for level in range(len(table.header))),
        "body": "\n".join(_body_line(table, index) for index in range(len(table.body))),
    }


def _wrapping(table: ResultTable) -> list[bool]:
    """Tell for each column whether its text is long enough to be wrapped."""
    columns = zip(*table.body, strict=True)
    return [any(len(cell.text) > _LONGEST_UNWRAPPED for cell in column) for column in columns]


def _column_types(table: ResultTable) -> str:
    wrapping = _wrapping(table)
    share = 0.68 / max(1, sum(wrapping))
    paragraph = rf">{{\raggedright\arraybackslash}}p{{{share:.2f}\linewidth}}"
    return "".join(
        paragraph if wraps else "r" if table.is_numeric(column) else "l"
        for column, wraps in enumerate(wrapping)
    )


def _header_line(table: ResultTable, level: int) -> str:
    cells, rules, start = [], [], 1
    for text, span in table.spans(level):
        centred = span > 1 or table.is_numeric(start - 1)
        words = latex_text(text, table.math)
        cells.append(rf"\multicolumn{{{span}}}{{c}}{{{words}}}" if centred else words)
        if text and level < len(table.header) - 1:
            rules.append(rf"\cmidrule(lr){{{start}-{start + span - 1}}}")
        start += span
    return " & ".join(cells) + r" \\" + "".join(rules)


def _body_line(table: ResultTable, index: int) -> str:
    cells = [
        "" if table.repeats(index, column) else latex_text(cell.text, table.math)
        for column, cell in enumerate(table.body[index])
    ]
    grouped = any(table.repeats(row, 0) for row in range(len(table.body)))
    opens_group = index > 0 and (grouped or any(_wrapping(table))) and not table.repeats(index, 0)
    return (r"\addlinespace{}" if opens_group else "") + " & ".join(cells) + r" \\"
