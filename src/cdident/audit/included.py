"""The files that a LaTeX document includes, found by reading it."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from cdident.errors import InputError, naming
from cdident.io.atomic import read_bytes

MAX_BYTES, MAX_FILES = 100_000_000, 10_000
# In the order in which pdflatex tries them.
_PICTURES = ("", ".pdf", ".png", ".jpg", ".jpeg", ".eps", ".svg")
_ARGUMENT = r"\s*\{((?:[^{}]|\{[^{}]*\})*)\}"
_NOT_RUN = re.compile(
    r"\\begin\{(verbatim|lstlisting|minted|comment)\*?\}.*?\\end\{\1\*?\}"
    r"|\\verb\*?(\W)[^\n]*?\2|(\\[\\%])|%[^\n]*\n?",
    re.DOTALL,
)
_COMMAND = re.compile(
    rf"\\(?:(?:re)?newcommand\*?\s*\{{?|def\s*)\\(?P<macro>[A-Za-z]+)\}}?{_ARGUMENT}"
    rf"|\\(?P<imports>(?:sub)?(?:import|inputfrom|includefrom))\*?{_ARGUMENT}{_ARGUMENT}"
    r"|\\(?P<name>input|include|subfile|includegraphics|includesvg|graphicspath)\b\*?"
    rf"(?:\s*\[[^\]]*\])*(?:{_ARGUMENT}| +([\w./-]+))"
)


@dataclass
class Included:
    """`files` begins with the document. `lost` says where each name that leads nowhere stands."""

    root: Path
    files: list[Path] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)
    _folders: list[str] = field(default_factory=list)
    _macros: dict[str, str] = field(default_factory=dict)

    def read(self, file: Path, base: Path) -> None:
        """`base` is the folder of the package import, if that brought the file in."""
        if file.resolve() in {one.resolve() for one in self.files if one.name == file.name}:
            return
        if len(self.files) == MAX_FILES:
            raise InputError(f"{self.files[0]}: includes over {MAX_FILES:,} files; name a part")
        self.files.append(file)
        if file.suffix.lower() != ".tex":
            return
        with naming(file):
            text = read_bytes(file, MAX_BYTES).decode("utf-8", "replace")
        for command in _COMMAND.finditer(_NOT_RUN.sub(lambda x: x[3] or "", text)):
            self._follow(command, file, base)

    def _follow(self, command: re.Match[str], file: Path, base: Path) -> None:
        given = self._expanded(command[2] or command[5] or command[7] or command[8] or "")
        if command["macro"]:
            self._macros[command["macro"]] = given
            return
        if command["name"] == "graphicspath":
            self._folders = re.findall(r"\{([^{}]*)\}", given)
            return
        if command["imports"]:
            start = base if command["imports"].startswith("sub") else self.root
            base = start / self._expanded(command[4])
        is_picture = command["name"] in ("includegraphics", "includesvg")
        name = re.sub(r'[{}"]', "", given).strip()
        candidates = (
            folder / within / f"{name}{suffix}"
            for suffix in (_PICTURES if is_picture else (".tex", ""))
            for folder in (base, self.root, file.parent)
            for within in ("", *self._folders * is_picture)
        )
        if found := next(filter(_is_file, candidates), None):
            self.read(found, base)
        else:
            self.lost.append(f"{name} in {file}")

    def _expanded(self, text: str) -> str:
        """With the macros that take no arguments, since a folder's name is often kept in one."""
        return re.sub(r"\\([A-Za-z]+) *", lambda x: self._macros.get(x[1], x[0]), text)[:4096]


def included(document: Path) -> Included:
    found = Included(document.parent)
    try:
        found.read(document, document.parent)
    except RecursionError:
        raise InputError(f"{document}: its files include one another too deeply") from None
    return found


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False
