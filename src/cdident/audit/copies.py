"""Tracing figures and tables outside a results folder back to their originals.

A copy is recognised by its content. A LaTeX document is read to find the files that it includes,
and each of those is then treated as a possible copy.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

from cdident.audit.folder import ResultsFolder
from cdident.errors import InputError, naming
from cdident.io.files import file_hash, read_bytes
from cdident.io.marks import signatures

MAX_COPY_BYTES = 200_000_000
# Version control and editors change the line ends of such files.
_TEXT_SUFFIXES = (".tex", ".pgf", ".svg", ".csv", ".md")

MAX_TEX_BYTES, MAX_FILES, MAX_EXPANSIONS = 100_000_000, 10_000, 100_000
# No path is longer than this, and neither is a macro that wraps a figure.
MAX_ARGUMENT_LENGTH = 4096
# pdflatex tries the suffixes of a picture in this order.
_PICTURE_SUFFIXES = ("", ".pdf", ".png", ".jpg", ".jpeg", ".eps", ".svg")
# Verbatim text and comments. An escaped backslash or per cent sign is matched so that it is kept.
_VERBATIM_OR_COMMENT = re.compile(
    r"\\begin\{(?P<block>verbatim|lstlisting|minted|comment)\*?\}.*?\\end\{(?P=block)\*?\}"
    r"|\\verb\*?(?P<fence>\W)[^\n]*?(?P=fence)|(?P<kept>\\[\\%])|%[^\n]*\n?",
    re.DOTALL,
)
_COMMAND = re.compile(r"\\([A-Za-z]+)\*?")
_DEFINITION = re.compile(
    r"\s*\{?\\(?P<name>[A-Za-z]+)\}?\s*"
    r"(?:(?P<slots>(?:#\d)+)|\[(?P<count>\d)\]\s*(?:\[(?P<default>[^\]]*)\])?)?"
)
_OPTION, _BARE_NAME = re.compile(r"\s*\[([^\]]*)\]"), re.compile(r" +([\w./-]+)")
_OPENING, _BRACE = re.compile(r"\s*\{"), re.compile(r"(?<!\\)[{}]")
_DEFINERS = ("newcommand", "renewcommand", "providecommand", "def")
_IMPORTS = re.compile("(sub)?(import|inputfrom|includefrom)")
_INPUTS, _GRAPHICS = ("input", "include", "subfile"), ("includegraphics", "includesvg")


@dataclass(frozen=True)
class Copy:
    """A file outside the results that cdident made, or into which a result was pasted.

    Attributes:
        file: Its path.
        original: The result that it came from, named from the results folder. It is empty if no
            result there is like it.
        identical: False if it holds an earlier or an edited version of the original.
    """

    file: str
    original: str
    identical: bool


def find_copies(folder: ResultsFolder, files: Iterable[Path]) -> list[Copy]:
    """Pick out the files that are copies of results, and find the original of each."""
    outputs = {
        name: record.output_hashes[name]
        for record in folder.records.values()
        if record.recipe.rule != "collect"  # Its outputs are themselves copies.
        for name in record.recipe.outputs
    }
    by_hash = {digest: name for name, digest in outputs.items()}
    stored = cache(lambda name: _content(folder.path(name)))
    copies = []
    for file in files:
        if original := by_hash.get(file_hash(file)):
            copies.append(Copy(str(file), original, identical=True))
            continue
        content, suffix = _content(file), file.suffix.lower()
        same_format = [name for name in outputs if name.endswith(suffix)]
        for own in signatures(content, suffix):
            like = [name for name in same_format if own in signatures(stored(name), suffix)]
            if same := [name for name in like if _holds_original(content, stored(name), suffix)]:
                copies.append(Copy(str(file), same[0], identical=True))
            else:
                # Several tables can have one header, which then tells only that the file is ours.
                copies.append(Copy(str(file), like[0] if len(like) == 1 else "", identical=False))
    return copies


def _holds_original(content: bytes, original: bytes, suffix: str) -> bool:
    """Return whether a file is its original. A .tex file need only contain it."""
    return original in content if suffix == ".tex" else original == content


def _content(file: Path) -> bytes:
    """Read a file, with uniform line ends if it is text. It is empty if it cannot be read."""
    with suppress(InputError):
        content = read_bytes(file, MAX_COPY_BYTES)
        if file.suffix.lower() not in _TEXT_SUFFIXES:
            return content
        return content.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").rstrip(b"\n") + b"\n"
    return b""


class Macro(NamedTuple):
    """A macro that a document defines. If it has a `default`, its first argument is optional."""

    body: str
    arguments: int
    default: str | None


class UnresolvedName(NamedTuple):
    """An included name that leads to no file, and the file in which it stands."""

    name: str
    file: Path


class _Text:
    """LaTeX source, with the position up to which it has been read."""

    def __init__(self, text: str) -> None:
        self._text, self._at = text, 0

    def next_command(self) -> str | None:
        """Move past the next command and return its name, or None at the end."""
        found = _COMMAND.search(self._text, self._at)
        self._at = found.end() if found else len(self._text)
        return found[1] if found else None

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Move past a pattern, if it comes next."""
        if found := pattern.match(self._text, self._at):
            self._at = found.end()
        return found

    def argument(self) -> str:
        """Move past the braces that come next and return their content, or "" if none do."""
        if self.take(_OPENING):
            start, depth = self._at, 1
            for brace in _BRACE.finditer(self._text, start, start + MAX_ARGUMENT_LENGTH):
                if not (depth := depth + (1 if brace[0] == "{" else -1)):
                    self._at = brace.end()
                    return self._text[start : brace.start()]
        return ""


@dataclass
class LatexDocument:
    """The files that a LaTeX document includes, found without running LaTeX.

    Attributes:
        root: The document's folder.
        files: The document, and then each file that it includes.
        lost: The included names that lead to no file.
    """

    root: Path
    files: list[Path] = field(default_factory=list)
    lost: list[UnresolvedName] = field(default_factory=list)
    _picture_folders: list[str] = field(default_factory=list)
    _macros: dict[str, Macro] = field(default_factory=dict)
    _expansions: int = 0

    def read(self, file: Path, base: Path) -> None:
        """Add a file, and all that it includes.

        Names in it are looked for in `base` first, which LaTeX's package `import` can change.
        """
        if file.resolve() in {one.resolve() for one in self.files if one.name == file.name}:
            return
        if len(self.files) == MAX_FILES:
            raise InputError(f"{self.files[0]}: includes over {MAX_FILES:,} files; name a part")
        self.files.append(file)
        if file.suffix.lower() != ".tex":
            return
        with naming(file):
            text = read_bytes(file, MAX_TEX_BYTES).decode("utf-8", "replace")
        text = re.sub("\r\n?", "\n", text)
        self._scan(_Text(_VERBATIM_OR_COMMENT.sub(lambda x: x["kept"] or "", text)), file, base)

    def _scan(self, text: _Text, file: Path, base: Path, within: tuple[str, ...] = ()) -> None:
        """Follow each command of a text that defines a macro or includes a file.

        `within` are the macros that are being expanded, so that none can call itself forever.
        """
        while command := text.next_command():
            if command in _DEFINERS and (defined := text.take(_DEFINITION)):
                count = int(defined["count"] or (defined["slots"] or "").count("#"))
                self._macros[defined["name"]] = Macro(text.argument(), count, defined["default"])
            elif command == "graphicspath":
                self._picture_folders = re.findall(
                    r"\{([^{}]*)\}", self._expand_name(text.argument())
                )
            elif imports := _IMPORTS.fullmatch(command):
                folder = (base if imports[1] else self.root) / self._expand_name(text.argument())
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
        """Return whether a macro may include a file, by itself or through another macro."""
        called = _COMMAND.findall(self._macros[name].body) if name in self._macros else []
        return any(
            x in (*_INPUTS, *_GRAPHICS) or x in self._macros or _IMPORTS.fullmatch(x)
            for x in called
        )

    def _expanded(self, macro: Macro, text: _Text) -> str:
        """Read a macro's arguments from the text, and return its body with them filled in."""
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
        """Read the file that an included name stands for, or note that there is none."""
        name = re.sub(r'[{}"]', "", self._expand_name(given)).strip()
        candidates = (
            folder / within / f"{name}{suffix}"
            for suffix in (_PICTURE_SUFFIXES if is_picture else (".tex", ""))
            for folder in (base, self.root, file.parent)
            for within in ["", *(self._picture_folders if is_picture else [])]
        )
        if found := next(filter(_is_file, candidates), None):
            self.read(found, base)
        else:
            self.lost.append(UnresolvedName(name, file))

    def _expand_name(self, name: str, depth: int = 3) -> str:
        """Expand the macros without arguments in a file's name. A folder is often kept in one."""

        def body(call: re.Match[str]) -> str:
            macro = self._macros.get(call[1])
            return macro.body if macro and not macro.arguments else call[0]

        for _ in range(depth):
            name = re.sub(r"\\([A-Za-z]+) *", body, name)[:MAX_ARGUMENT_LENGTH]
        return name


def read_document(document: Path) -> LatexDocument:
    """Find all the files that a LaTeX document includes."""
    found = LatexDocument(document.parent)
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
