"""The mark by which a figure or a table is known after it has been copied and renamed."""

import re

_MARK = re.compile(rb"cdident result: ([\w.%+-]+ as [a-z]+)")
# Formats that have no place for a mark, and files of earlier releases, are known by their form.
_FORMS = {
    ".tex": re.compile(rb"\\cdidentend.*?\\label\{([^}]*)\}", re.DOTALL),
    ".md": re.compile(rb"\A\*\*([^\n]*?)\.\*\* [^\n]*\n\n\|"),
    ".csv": re.compile("\\A([^\n]*,(?:Caption|Подпись))\n".encode()),
    ".pdf": re.compile(rb"/Creator \((cdident)\)"),
    ".png": re.compile(rb"tEXtSoftware\0(cdident)"),
}


def mark(name: str, form: str) -> str:
    """For a comment or the metadata. It is ASCII, so that every format stores it as it is."""
    spelt = "".join(x if x.isascii() else f"%{ord(x):X}" for x in name)
    return f"cdident result: {spelt} as {form}"


def signature(content: bytes, suffix: str) -> bytes | None:
    """What stays the same when a result is made again, or None for a file that is not ours."""
    found = _MARK.search(content) or (suffix in _FORMS and _FORMS[suffix].search(content))
    return found[1] if found else None
