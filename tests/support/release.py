"""The fixtures that releases wrote. Never remake them: a new release gets a new folder."""

import json
import tarfile

import pytest
from support.project import ROOT

RELEASE = ROOT / "tests/fixtures/release-0.1.0"
# The second release kept the version number.
SECOND_RELEASE = ROOT / "tests/fixtures/release-0.1.0-2"
RELEASES = {"first": RELEASE, "second": SECOND_RELEASE}


def stored(name, part=None):
    """Each entry of what the releases wrote, as the parameters of a test: its key and its value."""
    for label, release in RELEASES.items():
        written = json.loads((release / f"{name}.json").read_text())
        for key, value in (written[part] if part else written).items():
            yield pytest.param(key, value, id=f"{label}-{key}")


def unpacked(name, folder, release=RELEASE):
    with tarfile.open(release / f"{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder
