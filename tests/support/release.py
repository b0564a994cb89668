"""The fixtures that releases wrote. Never remake them: a new release gets a new folder."""

import json
import tarfile

from support.project import ROOT

RELEASE = ROOT / "tests/fixtures/release-0.1.0"
# The second release kept the version number.
SECOND_RELEASE = ROOT / "tests/fixtures/release-0.1.0-2"


def stored(name):
    return json.loads((RELEASE / f"{name}.json").read_text())


def unpacked(name, folder, release=RELEASE):
    with tarfile.open(release / f"{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder
