"""The checks of `make docs` fail when they should. That target itself builds the real site."""

import re
import runpy
import subprocess
import sys

import pytest
from PIL import Image, ImageDraw
from support.project import ROOT

TOOLS = ROOT / "docs/tools"
tutorials = runpy.run_path(str(TOOLS / "tutorials.py"))

INDEX = """\
# Index

## Part

| Page | Topic |
| --- | --- |
| [Page](page.md) | [A good link](page.md#a---flag) |
"""
PAGE = r"""# Page

## A `--flag`

[No page](absent.md), [no anchor](index.md#absent), [none here](#nowhere), ![no picture](absent.png)

```math
\frac{a}{b} \nocommand
```

```math
\begin{array}{ll} a & b \\ c & \end{array}
```
"""
TUTORIAL = """\
```sh
echo shell; echo progress >&2; echo warning: beware >&2
```

```output
old
```

```python
answer = 42
print("not shown")
```

```python
print(answer)
```

```output
```
"""


@pytest.mark.slow
def test_the_build_fails_on_each_fault_and_the_site_loads_nothing_from_a_host(tmp_path):
    (tmp_path / "docs").mkdir()
    for name, text in {"index": INDEX, "page": PAGE, "unlisted": "# Unlisted\n"}.items():
        (tmp_path / f"docs/{name}.md").write_text(text)
    (flags,) = re.findall(r"\$\(RUN\) sphinx (.*)", (ROOT / "Makefile").read_text())
    arguments = [str(TOOLS) if word == "docs/tools" else word for word in flags.split()]
    command = [sys.executable, "-m", "sphinx", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1
    faults = [line for line in done.stderr.splitlines() if "WARNING" in line]
    expected = ("absent.md", "'absent'", "nowhere", "absent.png", r"\nocommand", "lost", "unlisted")
    assert [word for word in expected if not any(word in fault for fault in faults)] == []
    assert "a---flag" not in done.stderr

    assert "<mfrac>" in (tmp_path / "site/docs/page.html").read_text()
    remote = re.compile(r"""(\bsrc=|<link [^>]*href=|url\(|@import )["']?(https?:)?//""")
    files = [*tmp_path.glob("site/**/*.html"), *tmp_path.glob("site/**/*.css")]
    assert not [file.name for file in files if remote.search(file.read_text())]


def test_a_tutorial_gets_the_output_of_the_block_before(tmp_path):
    (page := tmp_path / "tutorial.md").write_text(TUTORIAL)
    text, _ = tutorials["run_tutorial"](page, tmp_path)
    assert re.findall(r"```output\n(.*?)```", text, re.DOTALL) == [
        "shell\nwarning: beware\n",
        "42\n",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("```sh\nfalse | cat\n```\n", "failed"),
        ("![A picture](pictures/tutorials/absent.png)\n", "makes no file"),
    ],
)
def test_a_tutorial_that_does_not_work_stops_the_build(text, message, tmp_path):
    (page := tmp_path / "tutorial.md").write_text(text)
    with pytest.raises(SystemExit, match=message):
        tutorials["run_tutorial"](page, tmp_path)


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("v   0.3007 in 12 days after 270 evaluations", True),
        ("v 0.3008 in 12 days after 268 evaluations", False),
        ("v -0.3006 in 12 days after 268 evaluations", False),
        ("v 0.3006 in 13 days after 268 evaluations", False),
        ("alpha 0.3006 in 12 days after 268 evaluations", False),
        ("v 0.3006 0.1 in 12 days after 268 evaluations", False),
    ],
)
def test_output_may_differ_only_by_round_off(printed, same):
    assert tutorials["same_output"]("v 0.3006 in 12 days after 268 evaluations", printed) is same


def test_a_picture_is_stale_if_a_line_has_moved(tmp_path):
    def picture(height, shade=0):
        image = Image.new("RGB", (200, 100), "white")
        ImageDraw.Draw(image).line([(0, 50), (100, height)], fill=(shade,) * 3)
        return image

    picture(20).save(shown := tmp_path / "shown.png")
    assert tutorials["same_picture"](shown, picture(20, shade=5))
    assert not tutorials["same_picture"](shown, picture(22))
    assert not tutorials["same_picture"](tmp_path / "absent.png", picture(20))
