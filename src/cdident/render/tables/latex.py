"""A table as LaTeX: a bare tabular, a float, a document of its own, and its numbers as macros."""

import re
from string import Template

from cdident.io.marks import mark
from cdident.render.language.latex import font_encoding, latex_label, latex_text
from cdident.render.tables.table import Table

# Columns with longer text than this wrap.
_LONG = 48
# A table with more lines than this runs over pages instead of floating.
_PAGE = 46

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


def to_latex(table: Table) -> str:
    """It compiles alone and can be `\\input`. Either way it keeps the dissertation's number."""
    placed, title = _placed(table, ""), latex_text(table.title)
    number = rf"\def\thetable{{{latex_text(table.number)}}}" if table.number else ""
    encoding = font_encoding(title + placed)
    return _FILE.substitute(encoding=encoding, title=title, number=number, table=placed)


def to_float(table: Table) -> str:
    """It takes its number from the document."""
    placed = _placed(table, _COMPACT)
    return f"% {mark(table.name, 'table')}\n\\begingroup\n{placed}\n\\endgroup\n"


def to_tabular(table: Table) -> str:
    notes = "".join(f"% {latex_text(note, table.math)}\n" for note in table.notes)
    return f"% {mark(table.name, 'tabular')}\n{notes}{_TABULAR.substitute(_parts(table))}%\n"


def to_numbers(table: Table) -> str:
    """A number's labels are those of its row and then of its column, with commas between."""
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
    text = label if isinstance(label, str) else f"{label:.15g}"
    return re.sub(r"[^\w=.,+*/() -]", "-", text)


def _placed(table: Table, size: str) -> str:
    parts = _parts(table)
    notes = latex_text(" ".join(table.notes), table.math)
    lines = sum(1 + max(len(cell.text) for cell in row) // (_LONG // 2) for row in table.body)
    return (_PAGED if lines > _PAGE else _FLOAT).substitute(
        parts,
        caption=latex_text(table.caption, table.math),
        label=latex_label(table.name),
        size=size,
        tabular=_TABULAR.substitute(parts),
        notes=_NOTES.substitute(notes=notes) if notes else "",
    )


def _parts(table: Table) -> dict[str, str]:
    return {
        "columns": _columns(table),
        "header": "\n".join(_header(table, level) for level in range(len(table.header))),
        "body": "\n".join(_row(table, index) for index in range(len(table.body))),
    }


def _wrapping(table: Table) -> list[bool]:
    columns = zip(*table.body, strict=True)
    return [any(len(cell.text) > _LONG for cell in column) for column in columns]


def _columns(table: Table) -> str:
    wrapping = _wrapping(table)
    share = 0.68 / max(1, sum(wrapping))
    paragraph = rf">{{\raggedright\arraybackslash}}p{{{share:.2f}\linewidth}}"
    return "".join(
        paragraph if wraps else "r" if table.is_numeric(column) else "l"
        for column, wraps in enumerate(wrapping)
    )


def _header(table: Table, level: int) -> str:
    cells, rules, start = [], [], 1
    for text, span in table.spans(level):
        centred = span > 1 or table.is_numeric(start - 1)
        words = latex_text(text, table.math)
        cells.append(rf"\multicolumn{{{span}}}{{c}}{{{words}}}" if centred else words)
        if text and level < len(table.header) - 1:
            rules.append(rf"\cmidrule(lr){{{start}-{start + span - 1}}}")
        start += span
    return " & ".join(cells) + r" \\" + "".join(rules)


def _row(table: Table, index: int) -> str:
    cells = [
        "" if table.repeats(index, column) else latex_text(cell.text, table.math)
        for column, cell in enumerate(table.body[index])
    ]
    grouped = any(table.repeats(row, 0) for row in range(len(table.body)))
    opens_group = index > 0 and (grouped or any(_wrapping(table))) and not table.repeats(index, 0)
    return (r"\addlinespace{}" if opens_group else "") + " & ".join(cells) + r" \\"
