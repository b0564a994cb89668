# How the rules find their files, their settings and their scripts.
#
# `project` and `WORKFLOW` come from the Snakefile.

import re
from pathlib import Path

# config/ as plain data: "experiments", "figures" and so on, each by name.
entries = project.entries


def result(path):
    """Return a path in the results folder, which the config names."""
    return f"{project.config.folder}/{path}"


def results_folder(log):
    """Return the results folder, with any `prefix` of a module, from a rule's file in logs/."""
    return Path(log[0]).parents[1]


def data_of(names):
    """List the files behind an entry's `data`, from experiments or from rules of your own."""
    return [result(file) for file in project.data_files(names)]


def own_code(wildcards):
    """List the files of the functions that an experiment names, and the modules they import."""
    # `local` keeps a module's `prefix` off the paths, as for config/.
    return [local(file) for file in entries["code"].get(wildcards.name, {}).get("files", ())]


def entry(group):
    """Make a param of the job's own entry in config/, so that editing another reruns nothing."""
    return lambda wildcards: entries[group][wildcards.name]


def replicates(wildcards):
    """Return the start and the stop of the replicates in a part such as 0-199."""
    return entries["replicates"][wildcards.name][wildcards.part]


def one_of(names):
    """Return a wildcard constraint that matches just these names."""
    return "|".join(map(re.escape, names)) or "(?!)"


def analysed():
    """List the experiments that are one job, since they have no replicates to share out."""
    return [name for name in entries["experiments"] if name not in entries["replicates"]]


def script_file(name, modules=()):
    """Make a param that names a file in scripts/, and changes when any code that it runs does."""
    path = Path(f"{WORKFLOW}/scripts/{name}")
    # A workflow that is imported from the web has to fetch its scripts.
    found = path if Path(f"{WORKFLOW}").is_dir() else workflow.source_path(f"../scripts/{name}")
    return lambda wildcards: cd.workflow.script(
        found, modules(wildcards) if callable(modules) else modules
    )


def code_of_stage(stage):
    """Name the modules that compute a stage. No import shows them: the experiment picks them."""
    return lambda wildcards: [
        cd.workflow.stage_module(stage, entries["experiments"][wildcards.name]),
        *entries["code"].get(wildcards.name, {}).get("imports", ()),
    ]


def outputs_of(rule, names):
    """List all that a rule makes for these names, so that a target follows an edit to the rule."""
    return expand(rule.output, name=list(names))


def shown_outputs_of(rule, names):
    """List a rule's outputs that the report shows, so no records and no files for LaTeX."""
    hidden = re.compile(r"\bprovenance/|\blatex/[a-z]+/[^/]+$")
    return [file for file in outputs_of(rule, names) if not hidden.search(file)]


def further_formats(outputs):
    """Expand outputs of the rule `convert` for each format that a figure's style adds."""
    formats = entries["formats"].items()
    return [file for name, own in formats for file in expand(outputs, name=name, format=list(own))]


def everything(wildcards):
    """List every result that the config calls for, and every record."""
    in_parts = [
        file
        for name, parts in entries["replicates"].items()
        for stage in (rules.simulate, rules.identify)
        for file in expand(stage.output, name=name, part=list(parts))
    ]
    return [
        *in_parts,
        *outputs_of(rules.aggregate, entries["replicates"]),
        *outputs_of(rules.analyse, analysed()),
        *outputs_of(rules.figure, entries["figures"]),
        *further_formats(rules.convert.output),
        *outputs_of(rules.table, entries["tables"]),
        *rules.document.output,
        *outputs_of(rules.collect, entries["sources"]),
        *(rules.compare.output if "compared" in entries else ()),
        *outputs_of(rules.notebook, entries["notebooks"]),
        *rules.report.output,
    ]


def chapter(number):
    """Make an input of the figures and tables that bear a chapter's number, and its notebook."""

    def named(group, start):
        # With the dot, chapter-1 and figure-1.2 count for chapter 1, and figure-12.1 does not.
        return [name for name in entries[group] if f"{name}.".startswith(f"{start}-{number}.")]

    return lambda wildcards: [
        *outputs_of(rules.figure, named("figures", "figure")),
        *outputs_of(rules.table, named("tables", "table")),
        *outputs_of(rules.notebook, named("notebooks", "chapter")),
    ]


def listings():
    """Return the record of each experiment that stands for a listing in the dissertation."""
    return {
        name: f"provenance/{'analyse' if name in analysed() else 'aggregate'}/{name}.json"
        for name in entries["experiments"]
        if name.startswith("listing-")
    }


def findings():
    """Name the experiment whose findings the report shows, in a list of one or none."""
    return [name for name, one in entries["experiments"].items() if one["kind"] == "findings"][:1]


def data_in_report():
    """List the data behind the figures, the tables, the comparison and the findings."""
    exhibits = [*entries["figures"].values(), *entries["tables"].values()]
    names = [name for one in exhibits for name in one.get("data", ())]
    return data_of(dict.fromkeys([*names, *entries.get("compared", ()), *findings()]))


def reported(path, category):
    """Mark a result as one that `snakemake --report` shows."""
    return report(
        result(path),
        caption="../report/caption.rst",
        category=category,
        labels=lambda wildcards: project.labels(wildcards.name),
    )


# Within a cluster job, Slurm's plugin would start Snakemake once more for each job of a group.
# A rule of your own belongs here only if you put it in a group.
if workflow.remote_exec:

    localrules:
        collect,
        simulate,
        identify,
        aggregate,
        analyse,
        figure,
        convert,
        table,
        document,
        compare,
        notebook,
        report,
