"""A table of probes through the workflow."""

import numpy as np
import pytest
from support.beds import probed, write_probe

pytestmark = pytest.mark.slow

FILES = {
    "config/problems/probes.csv": """name,file,method,offsets
A,a.csv,least-squares,yes
B,a.csv,least-squares,no
broken,rod.yaml,,
""",
    "config/experiments/season.yaml": "kind: measured\nprobes: probes.csv\n",
    "config/tables/season.yaml": """
season: {kind: pivot, data: [season], rows: [probe], columns: [quantity, statistic], caption: All}
""",
}


def test_each_probe_is_a_job_that_reruns_alone_and_is_audited(project):
    for name, text in FILES.items():
        project.append(name, text)
    readings = probed(np.random.default_rng(0), lambda t: 0.3 + 0 * t, days=4)
    write_probe(project.root / "config/problems/a.csv", *readings)
    assert {f"analyse/season+{x}" for x in ("A", "B", "broken")} < project.snakemake()
    assert "0.41" in (project.results / "tables/season.csv").read_text()

    project.edit("config/problems/probes.csv", "squares,no", "squares,yes")
    assert ("data/season+B.nc", "out of date") in project.faults()
    rerun = project.results_of(project.snakemake())
    assert rerun == {"analyse/season+B", "analyse/season", "table/season"}
    assert project.audit("results/data/season.nc", "--rerun")["rerun"]["jobs"] >= 4
