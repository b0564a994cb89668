"""The manual's commands and code, run as a reader would run them."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.project import ROOT

from cdident.io.template import copy_template

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# `make docs` runs the tutorials.
SAMPLED = [page for page in PAGES if not page.name.startswith("tutorial-")]
# The files that the samples write, which are not in the repository.
WRITTEN = " ".join(
    name for page in PAGES for name in re.findall(r"^cat > (\S+)", page.read_text(), re.MULTILINE)
)
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def blocks(page, *languages):
    found = re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, code) for language, code in found if language in languages]


def run(command, folder):
    environment = os.environ | {"PATH": PATH}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{command[-1]}\n{done.stdout}\n{done.stderr}"
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in SAMPLED if blocks(page, "sh", "python")], ids=lambda page: page.stem
)
def test_the_samples_run(page, tmp_path):
    if "\npdflatex " in page.read_text() and not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    # Python blocks share their names, so one interpreter runs them and calls the shell.
    program = "import subprocess\n" + "".join(
        code if language == "python" else f"subprocess.run(['bash', '-ec', {code!r}], check=True)\n"
        for language, code in blocks(page, "sh", "python")
    )
    run([sys.executable, "-c", program], tmp_path)


@pytest.mark.slow
def test_the_long_commands_are_understood(tmp_path):
    copy_template(tmp_path)
    lines = {
        line.partition("#")[0].strip()
        for page in PAGES
        for _, code in blocks(page, "bash")
        for line in code.splitlines()
    }
    for line in sorted(lines):
        program, *arguments = shlex.split(line)
        assert program in ("make", "snakemake"), line
        if "--report" not in arguments:  # It needs a finished run, and has a test of its own.
            run([program, "-n", *arguments], ROOT if program == "make" else tmp_path)


def anchors(page):
    """Those that GitHub makes of the page's headings."""
    prose = re.sub(r"^```.*?^```$", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_named_files_exist(page):
    text = page.read_text()
    for link, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / link if link else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), f"{link}#{anchor}"
    roots = (ROOT, ROOT / "src", ROOT / "src/cdident", ROOT / "workflow/scripts")
    for module in re.findall(r"[\w/]+\.py\b", text):
        if module in WRITTEN:
            continue
        assert any((root / module).exists() for root in roots), module
