"""The files that a LaTeX document includes, found by reading it."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from cdident.errors import InputError, naming
from cdident.io.files import read_bytes

MAX_BYTES, MAX_FILES, MAX_EXPANSIONS = 100_000_000, 10_000, 100_000
# No path is longer, and neither is a macro that wraps a figure.
LONGEST = 4096
# In the order in which pdflatex tries them.
_PICTURES = ("", ".pdf", ".png", ".jpg", ".jpeg", ".eps", ".svg")
# Verbatim text and comments. An escaped backslash or per cent sign is matched so that it is kept.
_NOT_RUN = re.compile(
    r"\\begin\{(?P<block>verbatim|lstlisting|minted|comment)\*?\}.*?\\end\{(?P=block)\*?\}"
    r"|\\verb\*?(?P<fence>\W)[^\n]*?(?P=fence)|(?P<kept>\\[\\%])|%[^\n]*\n?",
    re.DOTALL,
)
_COMMAND = re.compile(r"\\([A-Za-z]+)\*?")
_DEFINED = re.compile(
    r"\s*\{?\\(?P<name>[A-Za-z]+)\}?\s*"
    r"(?:(?P<slots>(?:#\d)+)|\[(?P<count>\d)\]\s*(?:\[(?P<default>[^\]]*)\])?)?"
)
_OPTION, _BARE_NAME = re.compile(r"\s*\[([^\]]*)\]"), re.compile(r" +([\w./-]+)")
_OPENING, _BRACE = re.compile(r"\s*\{"), re.compile(r"(?<!\\)[{}]")
_DEFINERS = ("newcommand", "renewcommand", "providecommand", "def")
_IMPORTS = re.compile("(sub)?(import|inputfrom|includefrom)")
_INPUTS, _GRAPHICS = ("input", "include", "subfile"), ("includegraphics", "includesvg")


class Macro(NamedTuple):
    """If it has a `default`, the first of its arguments is optional."""

    body: str
    arguments: int
    default: str | None


class Lost(NamedTuple):
    """A name that leads to no file, and the file in which it stands."""

    name: str
    file: Path


class _Text:
    """LaTeX source, and how far it has been read."""

    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0

    def next_command(self) -> str | None:
        found = _COMMAND.search(self._text, self._at)
        self._at = found.end() if found else len(self._text)
        return found[1] if found else None

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self._at):
            self._at = found.end()
        return found

    def argument(self) -> str:
        """What stands in the braces that come next. It is empty if none do."""
        if self.take(_OPENING):
            start, depth = self._at, 1
            for brace in _BRACE.finditer(self._text, start, start + LONGEST):
                if not (depth := depth + (1 if brace[0] == "{" else -1)):
                    self._at = brace.end()
                    return self._text[start : brace.start()]
        return ""


@dataclass
class Included:
    """`files` begins with the document."""

    root: Path
    files: list[Path] = field(default_factory=list)
    lost: list[Lost] = field(default_factory=list)
    _picture_folders: list[str] = field(default_factory=list)
    _macros: dict[str, Macro] = field(default_factory=dict)
    _expansions: int = 0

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
        text = re.sub("\r\n?", "\n", text)
        self._scan(_Text(_NOT_RUN.sub(lambda x: x["kept"] or "", text)), file, base)

    def _scan(self, text: _Text, file: Path, base: Path, within: tuple[str, ...] = ()) -> None:
        """`within` are the macros that are being expanded, so that none can call itself forever."""
        while command := text.next_command():
            if command in _DEFINERS and (defined := text.take(_DEFINED)):
                count = int(defined["count"] or (defined["slots"] or "").count("#"))
                self._macros[defined["name"]] = Macro(text.argument(), count, defined["default"])
            elif command == "graphicspath":
                self._picture_folders = re.findall(r"\{([^{}]*)\}", self._spelt(text.argument()))
            elif imports := _IMPORTS.fullmatch(command):
                folder = (base if imports[1] else self.root) / self._spelt(text.argument())
                self._follow(text.argument(), file, folder, is_picture=False)
            elif command in (*_INPUTS, *_GRAPHICS):
                while text.take(_OPTION):
                    pass
                bare = text.take(_BARE_NAME)
                self._follow(bare[1] if bare else text.argument(), file, base, command in _GRAPHICS)
            elif command not in within and self._includes(command):
                body = self._expanded(self._macros[command], text)
                self._scan(_Text(body), file, base, (*within, command))

    def _includes(self, name: str) -> bool:
        """Whether this is a macro that may include a file, by itself or through another macro."""
        called = _COMMAND.findall(self._macros[name].body) if name in self._macros else []
        return any(
            x in (*_INPUTS, *_GRAPHICS) or x in self._macros or _IMPORTS.fullmatch(x)
            for x in called
        )

    def _expanded(self, macro: Macro, text: _Text) -> str:
        self._expansions += 1
        if self._expansions > MAX_EXPANSIONS:
            raise InputError(
                f"{self.files[0]}: has over {MAX_EXPANSIONS:,} calls of macros; name a part"
            )
        given: list[str] = []
        if macro.default is not None:
            given.append(option[1] if (option := text.take(_OPTION)) else macro.default)
        given += [text.argument() for _ in range(len(given), macro.arguments)]
        slots = {f"#{i}": argument for i, argument in enumerate(given, 1)}
        return re.sub(r"#\d", lambda x: slots.get(x[0], x[0]), macro.body)

    def _follow(self, given: str, file: Path, base: Path, is_picture: bool) -> None:
        name = re.sub(r'[{}"]', "", self._spelt(given)).strip()
        candidates = (
            folder / within / f"{name}{suffix}"
            for suffix in (_PICTURES if is_picture else (".tex", ""))
            for folder in (base, self.root, file.parent)
            for within in ["", *(self._picture_folders if is_picture else [])]
        )
        if found := next(filter(_is_file, candidates), None):
            self.read(found, base)
        else:
            self.lost.append(Lost(name, file))

    def _spelt(self, name: str, depth: int = 3) -> str:
        """With the macros that take no arguments, since a folder's name is often kept in one."""

        def body(call: re.Match[str]) -> str:
            macro = self._macros.get(call[1])
            return macro.body if macro and not macro.arguments else call[0]

        for _ in range(depth):
            name = re.sub(r"\\([A-Za-z]+) *", body, name)[:LONGEST]
        return name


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
