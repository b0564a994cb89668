"""Marking figures and tables, so that the audit knows one that was copied and renamed."""

import re

_MARK = re.compile(rb"cdident result: ([\w.%+-]+ as [a-z]+)")
# Formats that have no place for a mark, and files of earlier releases, are known by their form.
_FORMS = {
    # Only a table that also compiles alone has this macro.
    ".tex": re.compile(rb"\\cdidentend.*?\\label\{([^}]*)\}", re.DOTALL),
    ".md": re.compile(rb"\A\*\*([^\n]*?)\.\*\* [^\n]*\n\n\|"),
    ".csv": re.compile("\\A([^\n]*,(?:Caption|Подпись))\n".encode()),
    ".pdf": re.compile(rb"/Creator \((cdident)\)"),
    ".png": re.compile(rb"tEXtSoftware\0(cdident)"),
}


def mark(name: str, form: str) -> str:
    """Return the mark for a result's comment or metadata. It is ASCII, so every format keeps it."""
    spelt = "".join(x if x.isascii() else f"%{ord(x):X}" for x in name)
    return f"cdident result: {spelt} as {form}"


def signatures(content: bytes, suffix: str) -> list[bytes]:
    """Find in a file's content what stays the same when its result is made again.

    There may be several, since a chapter may hold several results.
    """
    if marks := _MARK.findall(content):
        return list(dict.fromkeys(marks))
    found = _FORMS[suffix].search(content) if suffix in _FORMS else None
    return [found[1]] if found else []
