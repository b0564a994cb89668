"""The path of a cluster run, with a shell in place of the scheduler."""

import pytest
import yaml
from support.project import ROOT

pytestmark = pytest.mark.slow

# Each job is a detached process that reads the Snakefile again while the main one holds the lock.
SUBMIT = """#!/bin/sh
echo "$1" >> submitted
sh "$1" >> cluster.log 2>&1 &
echo $!
"""


def test_the_slurm_profile_gives_the_bytes_of_a_local_run(fresh, finished):
    profile = yaml.safe_load((ROOT / "profiles/slurm/config.yaml").read_text())
    assert profile["executor"] == "slurm"
    (fresh.root / "submit").write_text(SUBMIT)
    options = {
        "--profile": "profiles/slurm",
        "--executor": "cluster-generic",
        "--cluster-generic-submit-cmd": "sh submit",
        "--seconds-between-status-checks": "1",
        "--group-components": "replicates=2",
    }
    targets = ["results/data/errors.nc"]
    said = fresh.run("snakemake", *targets, *(word for pair in options.items() for word in pair))

    submitted = (fresh.root / "submitted").read_text().splitlines()
    assert 1 < len(submitted) < len(fresh.record_times()), said
    assert len(fresh.contents()) == 5
    assert fresh.contents().items() <= finished.contents().items()
    assert "Not made yet" in fresh.run("cdident", "audit")
