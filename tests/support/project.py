"""A tiny project with the real workflow, for tests that run Snakemake."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from cdident.io.code import PACKAGE
from cdident.io.template import copy_template

ROOT = Path(__file__).parents[2]
CAPTION = "=1+1 <script>alert(1)</script> 5% a_b"

CONFIG = {
    "config.yaml": "seed: 1\nreplicates_per_job: 4\n",
    "problems/rod.yaml": """
equation: {v: 2, alpha: 1}
domain: {x: [0, 1], t: [0, 0.2]}
initial: 0
left: {value: 2*abs(sin(10*t)), known: false}
right: {value: 0, known: false}
scheme: {kind: explicit, intervals: 5}
sensors: {nodes: [1, 4], variance: 1.0e-4}
""",
    "experiments/errors.yaml": """
kind: boundaries
problem: rod
replicates: 6
cases: {loud: {variance: 0.09}, quiet: {variance: 0.0009}}
methods: {GDM: mvu, root: sqrt}
""",
    "experiments/single.yaml": "kind: run\nproblem: rod\n",
    "figures/all.yaml": """
picture: {kind: lines, data: [single], x: t, y: [boundary], hue: side, caption: Both ends}
""",
    "tables/all.yaml": f"""
errors:
  kind: pivot
  data: [errors]
  rows: [case, method]
  columns: [statistic, quantity]
  caption: "{CAPTION}"
  labels: {{loud: "{CAPTION}"}}
""",
    "published.csv": """item,case,method,statistic,quantity,printed,expect
errors,loud,GDM,rmse,node1,0.3,statistical
errors,quiet,GDM,rmse,node1,7.0,statistical
""",
}


def write_config(root):
    for name, text in CONFIG.items():
        (root / "config" / name).parent.mkdir(parents=True, exist_ok=True)
        (root / "config" / name).write_text(text)


def make_results(root, *arguments):
    """Run the workflow with the installed library. The first call writes the project."""
    if not (root / "Snakefile").exists():
        Project.create(root)
    Project(root).snakemake(*arguments)


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def edit_record(root, key, change, results="results"):
    path = root / results / f"provenance/{key}.json"
    change(record := json.loads(path.read_text()))
    path.write_text(json.dumps(record))


class Project:
    def __init__(self, root):
        self.root, self.results = root, root / "results"

    @classmethod
    def create(cls, root):
        copy_template(root)
        for folder in ("config", "examples", "notebooks"):
            shutil.rmtree(root / folder)
        write_config(root)
        return cls(root)

    def copy(self, root, *without):
        shutil.copytree(self.root, root, ignore=lambda at, _: without * (at == str(self.root)))
        return Project(root)

    def edit(self, name, old, new):
        edit(self.root / name, old, new)

    def append(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        with (self.root / name).open("a") as file:
            file.write(text)

    def edit_library(self, name):
        """Give the project its own copy of the library, with a comment added to one file.

        Only the tests that need a copy get one, since numba compiles its kernels again for each.
        """
        library = shutil.copytree(PACKAGE, self.root / "src/cdident")
        shutil.copytree(self.root / "workflow", library / "template/workflow")  # As in a wheel.
        (library / name).write_bytes((library / name).read_bytes() + b"# edited\n")

    def start(self, program, *arguments, prefix=(), **options):
        command = [*prefix, Path(sys.executable).with_name(program), *arguments]
        paths = str(self.root / "src"), os.environ.get("PYTHONPATH")
        return subprocess.Popen(
            command,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))},
            text=True,
            **{"cwd": self.root, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | options,
        )

    def run(self, program, *arguments, status=0, **options):
        """What the program printed."""
        with self.start(program, *arguments, **options) as process:
            try:
                output, _ = process.communicate(timeout=600)
            finally:
                process.kill()
        assert process.returncode == status, output
        return output

    def snakemake(self, *arguments, cores=2, **options):
        """Run the workflow, and return the keys of the jobs that it carried out."""
        before = self.record_times()
        self.run("snakemake", "--cores", str(cores), *arguments, **options)
        return {key for key, time in self.record_times().items() if before.get(key) != time}

    def audit(self, *arguments, status=0):
        return json.loads(
            self.run("cdident", "audit", "--json", *arguments, status=status, stderr=None)
        )

    def faults(self, *arguments):
        return {(one["file"], one["kind"]) for one in self.audit(*arguments, status=1)["faults"]}

    def mend(self):
        """A whole run must fail, and its command must mend that. Returns what it said, and did."""
        said = self.run("snakemake", "--cores", "2", status=1)
        assert "Traceback" not in said
        _, *arguments = shlex.split(re.search(r"^snakemake .*--forcerun.*", said, re.MULTILINE)[0])
        return said, self.snakemake(*arguments)

    @staticmethod
    def results_of(keys):
        """Without the report and the LaTeX document, which follow any change."""
        return {key for key in keys if not key.startswith(("report/", "document/"))}

    def contents(self):
        """The bytes of every netCDF file, table and figure."""
        folders = ("data", "tables", "figures", "audit")
        files = (file for folder in folders for file in (self.results / folder).rglob("[!.]*"))
        return {
            file.relative_to(self.results): file.read_bytes() for file in files if file.is_file()
        }

    def record(self, key):
        return json.loads((self.results / f"provenance/{key}.json").read_text())

    def record_times(self):
        folder = self.results / "provenance"
        return {
            file.relative_to(folder).with_suffix("").as_posix(): file.stat().st_mtime_ns
            for file in folder.rglob("*.json")
        }
