"""A user edits a copy of the rules, and the run and the audit follow."""

import os
import re
import sys
import zipfile

import pytest

import cdident as cd

pytestmark = pytest.mark.slow

BETWEEN = """
rule double:
    input:
        result("data/{name}/simulate-{part}.nc"),
        note="note.txt",
    output:
        data=result("data/{name}/double-{part}.nc"),
        record=result("provenance/double/{name}/{part}.json"),
    benchmark:
        result("benchmarks/double/{name}/{part}.tsv")
    params:
        script=script_file("double.py"),
        by=config["factor"],
    run:
        run_script(params.script, locals(), config)
"""
DOUBLE = """
import cdident as cd
from scaling import scaled

with cd.recorded(snakemake):
    data = cd.read_dataset(snakemake.input[0])
    data["measurement"].values = scaled(data["measurement"].values, snakemake.params.by)
    cd.workflow.write_dataset(data, snakemake.output.data)
"""
SIGNED = """
import cdident as cd

with cd.recorded(snakemake):
    for path in set(snakemake.output) - {snakemake.output.record}:
        with open(path, "w") as file:
            file.write(f"{snakemake.params.language} {snakemake.config['author']}")
"""
TABLE = {f"tables/errors.{suffix}" for suffix in ("csv", "md", "tex")} | {
    f"latex/{form}/errors.tex" for form in ("tabulars", "tables", "numbers")
}
DOUBLED = {
    f"data/{part}.nc" for part in ("errors/double-0-3", "errors/double-4-5", "single/double-0-0")
}


@pytest.fixture(scope="module")
def edited(finished, tmp_path_factory):
    """Another output, another script, another parameter, and a rule between two of ours."""
    project = finished.copy(tmp_path_factory.mktemp("edited") / "project")
    rules = "workflow/rules/render.smk"
    pdf = 'pdf=result("figures/{name}.pdf"),'
    project.edit(rules, pdf, pdf + '\n        svg=result("figures/{name}.svg"),')
    project.edit(rules, 'script_file("table.py")', 'script_file("signed.py")')
    project.edit(rules, "language=project.config.language", 'language="ru"')
    before = 'input:\n        data=result("data/{name}/simulate-'
    project.edit("workflow/rules/experiments.smk", before, before.replace("simulate", "double"))
    project.append("workflow/rules/experiments.smk", BETWEEN)
    project.append("workflow/scripts/double.py", DOUBLE)
    project.append("workflow/scripts/scaling.py", "def scaled(x, by):\n    return by * x\n")
    project.append("workflow/scripts/signed.py", SIGNED)
    project.append("config/config.yaml", "factor: 2\nauthor: me\n")
    project.append("note.txt", "A file outside the results.")
    assert not {key for key in project.snakemake() if key.startswith(("simulate", "collect"))}
    return project


@pytest.mark.oldest_snakemake
def test_the_run_follows_each_edit(edited, finished):
    assert (edited.results / "figures/picture.svg").read_text().startswith("<?xml")
    assert 'href="figures/picture.svg"' in (edited.results / "report.html").read_text()
    assert (edited.results / "tables/errors.md").read_text() == "ru me"
    old, new = (cd.read_dataset(one.results / "data/single.nc") for one in (finished, edited))
    assert new["measurement"].equals(2 * old["measurement"])
    assert (edited.results / "benchmarks/double/single/0-0.tsv").read_text().startswith("s\t")


def test_the_audit_follows_each_edit_and_recomputes_every_job(edited):
    audit = edited.audit("--rerun")
    assert audit["rerun"]["jobs"] == len(edited.record_times()) == len(audit["chain"])
    assert audit["rerun"]["exact"]
    chain = [record["recipe"] for record in edited.audit("picture")["chain"]]
    assert [one["rule"] for one in chain] == [
        "simulate",
        "double",
        "identify",
        "aggregate",
        "figure",
    ]
    assert chain[-1]["settings"]["language"] == "ru"


def test_the_audit_sees_a_change_to_anything_that_a_users_job_used(edited, tmp_path):
    project = edited.copy(tmp_path / "project")
    for file, addition, stale in [
        ("workflow/scripts/scaling.py", "# edited\n", DOUBLED),
        ("note.txt", "More.", DOUBLED),
        ("config/config.yaml", "b", TABLE),
    ]:
        original = (project.root / file).read_text()
        (project.root / file).write_text(original.rstrip("\n") + addition)
        assert project.faults() == {(name, "out of date") for name in stale}
        (project.root / file).write_text(original)


def test_an_edit_to_an_imported_module_reruns_its_jobs(edited, tmp_path):
    project = edited.copy(tmp_path / "project")
    project.append("workflow/scripts/scaling.py", "# edited\n")
    said = project.run("snakemake", "--dry-run")
    assert len(re.findall(r"Params have changed.*scaling\.py", said)) == 3
    assert "simulate:" not in said


def test_a_users_results_are_exported_and_are_pruned_only_with_their_script(edited, tmp_path):
    project = edited.copy(tmp_path / "project")
    project.snakemake("prune", "crate")
    with zipfile.ZipFile(project.results / "export/run.crate.zip") as archive:
        expected = {"note.txt", "workflow/scripts/scaling.py", *(f"results/{x}" for x in DOUBLED)}
        assert expected < set(archive.namelist())
    (project.root / "workflow/scripts/double.py").unlink()
    assert {(name, "left over") for name in DOUBLED} < project.faults()
    project.snakemake("prune")
    assert not list(project.results.rglob("double-*"))


def test_an_edit_to_the_rules_is_not_passed_once_snakemakes_folder_is_gone(edited, tmp_path):
    # The rules were last edited with that folder there, so its loss alone costs nothing.
    project = edited.copy(tmp_path / "project", ".snakemake")
    assert project.snakemake() == set()
    project.append("other.txt", "Another file outside the results.")
    os.utime(project.root / "other.txt", (0, 0))
    project.edit("workflow/rules/experiments.smk", "note.txt", "other.txt")
    said, _ = project.mend()
    assert "Snakemake has lost its account of it" in said
    assert "other.txt" in project.record("double/single/0-0")["sources"]


def test_a_plain_rule_between_two_of_ours_may_have_a_temporary_output(project):
    before = 'input:\n        data=result("data/{name}/simulate-'
    project.edit("workflow/rules/experiments.smk", before, before.replace("simulate", "copy"))
    project.append(
        "workflow/rules/experiments.smk",
        '\nrule copy:\n    input: result("data/{name}/simulate-{part}.nc")\n'
        '    output: temp(result("data/{name}/copy-{part}.nc"))\n'
        '    shell: "cp {input} {output}"\n',
    )
    assert "identify/single/0-0" in project.snakemake()
    assert ("data/single/copy-0-0.nc", "missing") in project.faults()


def test_script_in_place_of_the_worker_gives_the_same_bytes(fresh, finished):
    for rules in fresh.root.glob("workflow/rules/*.smk"):
        pattern = r'(script=script_file\("(\w+\.py)".*?)run:\n +run_script\(.*?\)\n'
        text = re.sub(
            pattern, r'\1script:\n        "../scripts/\2"\n', rules.read_text(), flags=re.S
        )
        assert "run_script" not in text
        rules.write_text(text)
    fresh.snakemake()
    assert fresh.contents() == finished.contents()
    assert fresh.snakemake() == set()


CONDA = """#!/bin/sh
case "$*" in
  --version) echo conda 25.1.0;;
  "info --json") echo '{"conda_prefix": "'$PWD'", "platform": "linux-64"}';;
  config*) echo '{"get": {"channel_priority": "strict"}}';;
  "env create"*)
    while [ $# != 0 ]; do case $1 in --file) file=$2;; --prefix) prefix=$2;; esac; shift; done
    mkdir -p "$prefix/bin" && cp "$file" asked.yaml
    printf '#!/bin/sh\\necho "$1" >> ran\\nexec PYTHON "$@"\\n' > "$prefix/bin/python"
    chmod +x "$prefix/bin/python";;
esac
"""


def test_sdm_conda_runs_a_job_in_the_python_of_its_environment(fresh, finished):
    """A stand-in for conda makes an environment whose Python leaves a mark.

    That Python would find another cdident first, which the job must not use.
    """
    fresh.append("other/cdident/__init__.py", "raise ImportError('another cdident')")
    fresh.append("bin/conda", CONDA.replace("PYTHON", sys.executable))
    fresh.append("bin/activate", 'export PATH="$1/bin:$PATH" PYTHONPATH=other\n')
    (fresh.root / "bin/conda").chmod(0o755)
    prefix = ["sh", "-c", 'PATH="$PWD/bin:$PATH" exec "$@"', "sh"]
    fresh.snakemake("results/data/single/simulate-0-0.nc", "--sdm", "conda", prefix=prefix)
    asked = (fresh.root / "asked.yaml").read_text()
    assert asked == (fresh.root / "workflow/envs/cdident.yaml").read_text()
    assert (fresh.root / "ran").read_text() == "-c\n"
    assert len(fresh.contents()) == 1
    assert fresh.contents().items() <= finished.contents().items()
