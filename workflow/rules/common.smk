# How the rules find their files, their settings and their scripts.
#
# `project` and `WORKFLOW` come from the Snakefile.

import re
from pathlib import Path

# config/ as plain data: "experiments", "figures" and so on, each by name.
entries = project.entries


def result(path):
    """A path in the results folder, which the config names."""
    return f"{project.config.folder}/{path}"


def results_folder(log):
    """Where the results are, a module's `prefix` included, from a log in their logs/."""
    return Path(log[0]).parents[1]


def data_of(names):
    """The files behind an entry's `data`: results of experiments, or of rules of your own."""
    return [result(file) for file in project.data_files(names)]


def own_code(wildcards):
    """The files of the functions that an experiment names, and the modules that they import."""
    # `local` keeps a module's `prefix` off the paths, as for config/.
    return [local(file) for file in entries["code"].get(wildcards.name, {}).get("files", ())]


def entry(group):
    """A param that is the job's own entry in config/, so that an edit to another reruns nothing."""
    return lambda wildcards: entries[group][wildcards.name]


def replicates(wildcards):
    """The start and the stop of the replicates in a part such as 0-199."""
    return entries["replicates"][wildcards.name][wildcards.part]


def one_of(names):
    """A wildcard constraint."""
    return "|".join(map(re.escape, names)) or "(?!)"


def analysed():
    """The experiments that are one job, since they have no replicates to share out."""
    return [name for name in entries["experiments"] if name not in entries["replicates"]]


def script_file(name, modules=()):
    """A param that names a file in scripts/, and that changes when any code which it runs does."""
    path = Path(f"{WORKFLOW}/scripts/{name}")
    # A workflow that is imported from the web has to fetch its scripts.
    found = path if Path(f"{WORKFLOW}").is_dir() else workflow.source_path(f"../scripts/{name}")
    return lambda wildcards: cd.workflow.script(
        found, modules(wildcards) if callable(modules) else modules
    )


def code_of_stage(stage):
    """An experiment's `kind` picks the module that computes a stage, so no import shows it."""
    return lambda wildcards: [
        cd.workflow.stage_module(stage, entries["experiments"][wildcards.name]),
        *entries["code"].get(wildcards.name, {}).get("imports", ()),
    ]


def outputs_of(rule, names):
    """All that a rule makes for these names, so that a target follows an edit to the rule."""
    return expand(rule.output, name=list(names))


def shown_outputs_of(rule, names):
    """Likewise, but without the records and the files for LaTeX."""
    hidden = re.compile(r"\bprovenance/|\blatex/[a-z]+/[^/]+$")
    return [file for file in outputs_of(rule, names) if not hidden.search(file)]


def further_formats(outputs):
    """These outputs of the rule `convert`, for each format that a figure's style adds."""
    formats = entries["formats"].items()
    return [file for name, own in formats for file in expand(outputs, name=name, format=list(own))]


def everything(wildcards):
    """Every result that the config calls for, and every record."""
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
    """The figures and tables that bear a chapter's number, and its notebook."""

    def named(group, start):
        # With the dot, chapter-1 and figure-1.2 count for chapter 1, and figure-12.1 does not.
        return [name for name in entries[group] if f"{name}.".startswith(f"{start}-{number}.")]

    return lambda wildcards: [
        *outputs_of(rules.figure, named("figures", "figure")),
        *outputs_of(rules.table, named("tables", "table")),
        *outputs_of(rules.notebook, named("notebooks", "chapter")),
    ]


def listings():
    """The record of each experiment that stands for a listing in the print."""
    return {
        name: f"provenance/{'analyse' if name in analysed() else 'aggregate'}/{name}.json"
        for name in entries["experiments"]
        if name.startswith("listing-")
    }


def findings():
    """The experiment whose findings the report shows, as a list of one or none."""
    return [name for name, one in entries["experiments"].items() if one["kind"] == "findings"][:1]


def data_in_report():
    """The data behind the figures, the tables, the comparison and the findings."""
    exhibits = [*entries["figures"].values(), *entries["tables"].values()]
    names = [name for one in exhibits for name in one.get("data", ())]
    return data_of(dict.fromkeys([*names, *entries.get("compared", ()), *findings()]))


def reported(path, category):
    """A result that `snakemake --report` shows."""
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
