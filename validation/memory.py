"""The peak memory of a job stays flat at ten times an experiment's replicates.

From the project's root: python validation/memory.py [EXPERIMENT ...]
"""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from cdident.io.settings import read_yaml
from cdident.provenance.record import read_record

EXPERIMENTS = ["table-2.7", "table-3.3"]
RULES = ("simulate", "identify", "aggregate")
MOST_GROWTH = 1.25
MOST_MB = 1000


def peaks(experiment: str, factor: int) -> dict[str, float]:
    """The largest peak of each rule's jobs, in a scratch project."""
    with TemporaryDirectory(prefix="cdident-memory-") as name:
        root = Path(name)
        for folder in ("config", "workflow", "profiles"):
            shutil.copytree(folder, root / folder)
        shutil.copy("Snakefile", root)
        # The config may name files in the project's other folders.
        for entry in Path().glob("[!.]*"):
            if not (entry.name.startswith("results") or (root / entry).exists()):
                (root / entry).symlink_to(entry.resolve())
        file = root / f"config/experiments/{experiment}.yaml"
        settings = read_yaml(file)
        settings["replicates"] *= factor
        file.write_text(yaml.safe_dump(settings, sort_keys=False))
        command = [sys.executable, "-m", "snakemake", f"results/data/{experiment}.nc"]
        command += ["--cores", "1", "--quiet", "all", "--notemp"]
        # A process keeps the libraries of its earlier jobs, so each rule has a run of its own.
        for rule in RULES:
            subprocess.run([*command, "--until", rule], cwd=root, check=True)
        records = [read_record(path) for path in root.glob("results/provenance/**/*.json")]
    return {
        rule: max(record.peak_memory_mb for record in records if record.recipe.rule == rule)
        for rule in RULES
    }


def main() -> int:
    flat = True
    for experiment in sys.argv[1:] or EXPERIMENTS:
        usual, tenfold = peaks(experiment, 1), peaks(experiment, 10)
        for rule in RULES:
            print(f"{experiment} {rule}: {usual[rule]:.0f} MB, tenfold {tenfold[rule]:.0f} MB")
            flat &= tenfold[rule] <= min(MOST_GROWTH * usual[rule], MOST_MB)
    return int(not flat)


if __name__ == "__main__":
    sys.exit(main())
