"""The samples in the manuals of the earlier releases still run."""

import re

import pytest
from project import test_docs
from support.release import RELEASE, SECOND_RELEASE

PAGES = [
    pytest.param(page, id=f"{label}-{page.stem}", marks=marks)
    for label, release, marks in (
        ("first", RELEASE, ()),
        ("second", SECOND_RELEASE, pytest.mark.slow),
    )
    for page in sorted(release.glob("manual/*.md"))
]


def samples(page):
    return test_docs.blocks(page, "sh", "python")


def without_remarks(code):
    return re.sub(r" {2,}# .*", "", code)


@pytest.mark.parametrize("page", PAGES)
def test_the_released_samples_run(page, tmp_path):
    current = {without_remarks(code) for one in test_docs.PAGES for _, code in samples(one)}
    blocks = samples(page)
    assert blocks
    # A block may need any before it, so only those at the end can be left to test_docs.py.
    while blocks and without_remarks(blocks[-1][1]) in current:
        blocks.pop()
    if not blocks:
        pytest.skip("the current manual runs every block of this page")
    # One sample makes the folder workflow/scripts, which `cdident init` now writes itself.
    blocks = [(language, code.replace("mkdir w", "mkdir -p w")) for language, code in blocks]
    shortened = tmp_path / page.name
    shortened.write_text("".join(f"```{language}\n{code}```\n" for language, code in blocks))
    test_docs.test_the_samples_run(shortened, tmp_path)
