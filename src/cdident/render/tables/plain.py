"""A table as CSV and as Markdown."""

import csv
import io
import math
import re

from cdident.io.csv_text import as_text
from cdident.render.language.text import Language
from cdident.render.language.vocabulary import label
from cdident.render.tables.table import Cell, Table

_MARKUP = re.compile(r"[\\`*_\[\]|$~#]")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def to_csv(table: Table, language: Language) -> str:
    """One header row, numbers at full precision, and the caption and notes atop a last column."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(as_text, [*table.headings(), label("caption", language)]))
    for index, row in enumerate(table.body):
        caption = as_text(" ".join([table.caption, *table.notes])) if index == 0 else ""
        writer.writerow([*map(_csv_field, row), caption])
    return buffer.getvalue()


def to_markdown(table: Table) -> str:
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


def _csv_field(cell: Cell) -> str:
    if cell.number is None:
        return as_text(cell.text)
    return "" if math.isnan(cell.number) else repr(cell.number)


def _markdown(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split())).translate(_ENTITIES)
