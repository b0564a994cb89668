"""Running a tutorial as a reader would, to get the output and the pictures that it shows.

A tutorial's `sh` and `python` blocks run in order, in a folder that holds only `examples/`. An
`output` block shows what the block before it wrote to standard output, and then any warnings.
A picture in `pictures/tutorials/` shows the file of that name that the run made.
"""

import os
import re
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
from PIL import Image

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(sh|python|output)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?)")
END_OF_BLOCK = "\f"
PICTURE_WIDTH = 1200
# The rest of standard error is progress, which differs from run to run.
SHELL = """\
def _shell(code):
    import subprocess, sys
    done = subprocess.run(["bash", "-eo", "pipefail", "-c", code], stderr=subprocess.PIPE)
    errors = done.stderr.decode("utf-8")
    if done.returncode:
        sys.exit(errors)
    for line in errors.splitlines():
        if line.startswith("warning:"):
            print(line)
"""


def run_tutorial(page: Path, folder: Path) -> tuple[str, dict[Path, Image.Image]]:
    """Run a tutorial in an empty folder.

    Returns:
        Its text with the output of this run, and the pictures of this run by their paths.
    """
    text = page.read_text("utf-8")
    shutil.copytree(ROOT / "examples", folder / "examples")
    printed = iter(run_blocks(BLOCK.findall(text), folder, page.name))
    latest = ""

    def with_output(block: re.Match[str]) -> str:
        nonlocal latest
        if block[1] == "output":
            return f"```output\n{latest}\n```"
        latest = "\n".join(line.rstrip() for line in next(printed).strip("\n").splitlines())
        return block[0]

    pictures = {}
    for link in re.findall(r"\]\((pictures/tutorials/.+?)\)", text):
        made = sorted(folder.rglob(Path(link).name))
        if not made:
            sys.exit(f"{page.name}: shows {link}, but makes no file of that name")
        pictures[page.parent / link] = for_the_page(made[0])
    return BLOCK.sub(with_output, text), pictures


def run_blocks(blocks: list[tuple[str, str]], folder: Path, name: str) -> list[str]:
    """Return what each block of code printed. Python blocks share their names."""
    program = SHELL
    for language, code in blocks:
        if language == "sh":
            code = f"_shell({code!r})\n"
        if language != "output":
            program += f"{code}print({END_OF_BLOCK!r}, flush=True)\n"
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "MPLBACKEND": "agg",
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, "-c", program]
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        sys.exit(f"{name} failed:\n{done.stdout}\n{done.stderr}")
    return done.stdout.split(END_OF_BLOCK)


def for_the_page(path: Path) -> Image.Image:
    """Load a picture without its metadata, and no wider than a page needs."""
    with Image.open(path) as original:
        picture = original.convert("RGB")
    picture.info.clear()
    picture.thumbnail((PICTURE_WIDTH, picture.height), Image.Resampling.LANCZOS)
    return picture


def same_output(shown: str, printed: str) -> bool:
    """Tell whether two texts differ by no more than another processor's round-off would cause.

    That may change the last digit of a decimal by one, and so the width of a column. It may also
    change the number of evaluations that a search takes.
    """
    old, new = (
        NUMBER.split(re.sub(r"\d+ evaluations", "evaluations", " ".join(text.split())))
        for text in (shown, printed)
    )
    return old[::2] == new[::2] and all(
        abs(Decimal(a) - Decimal(b)) <= Decimal(1).scaleb(Decimal(a).as_tuple().exponent)
        for a, b in zip(old[1::2], new[1::2], strict=True)
    )


def same_picture(shown: Path, made: Image.Image) -> bool:
    """Tell whether a file holds a picture, up to the changes of shade that round-off makes."""
    if not shown.exists():
        return False
    with Image.open(shown) as stored:
        old, new = np.asarray(stored.convert("RGB"), int), np.asarray(made, int)
    return old.shape == new.shape and bool((abs(old - new).max(axis=2) > 64).sum() <= 20)
