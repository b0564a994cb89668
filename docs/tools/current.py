"""Check that what the manual takes from the code is current, or renew it.

That is the references of the commands and of the keys, and the output and the pictures of the
tutorials. They are kept in the repository, so that the manual can be read there too.
"""

import argparse
import difflib
import operator
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from commands import commands_page
from keys import config_page, figure_page, problem_page
from tutorials import run_tutorial, same_output, same_picture

DOCS = Path(__file__).parents[1]
REFERENCES = {
    "commands.md": commands_page,
    "problem-keys.md": problem_page,
    "config-keys.md": config_page,
    "figure-keys.md": figure_page,
}
NOTICE = "<!-- Written from the code by `make renew-docs`. Edit the code, not this page. -->\n\n"


def stale_text(
    page: Path, text: str, same: Callable[[str, str], bool], renew: bool
) -> Iterator[str]:
    """Yield how a page differs from its current text, if it does. With `renew`, also write it."""
    shown = page.read_text("utf-8") if page.exists() else ""
    if same(shown, text):
        return
    if renew:
        page.write_text(text, "utf-8")
        yield page.name
    else:
        lines = shown.splitlines(), text.splitlines()
        yield "\n".join(difflib.unified_diff(*lines, page.name, "current", n=0, lineterm=""))


def stale_in(page: Path, renew: bool) -> Iterator[str]:
    """Yield what is stale in one reference or tutorial. With `renew`, also write it anew."""
    if page.name in REFERENCES:
        yield from stale_text(page, NOTICE + REFERENCES[page.name](), operator.eq, renew)
        return
    with tempfile.TemporaryDirectory() as folder:
        text, pictures = run_tutorial(page, Path(folder))
    yield from stale_text(page, text, same_output, renew)
    for path, picture in pictures.items():
        if not same_picture(path, picture):
            if renew:
                picture.save(path, optimize=True)
            yield f"the picture {path.name} of {page.name}"


def main() -> None:
    every_page = [*(DOCS / name for name in REFERENCES), *sorted(DOCS.glob("tutorial-*.md"))]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, default=every_page, help="by default, all")
    parser.add_argument("--renew", action="store_true", help="write what is stale anew")
    arguments = parser.parse_args()
    stale = [one for page in arguments.pages for one in stale_in(page, arguments.renew)]
    for one in stale:
        print("Renewed" if arguments.renew else "Stale:", one)
    if stale and not arguments.renew:
        sys.exit("The manual is not current. Run `make renew-docs`, and reread the text around it.")


if __name__ == "__main__":
    main()
