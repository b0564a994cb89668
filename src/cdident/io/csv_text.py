"""Users' text in CSV files, so that a spreadsheet shows it and never evaluates it."""

import re

_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def as_text(cell: str) -> str:
    """Put an apostrophe before a cell that would start a formula. Signed numbers stay numbers."""
    starts_formula = cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if starts_formula and not _PLAIN_NUMBER.fullmatch(cell) else cell
