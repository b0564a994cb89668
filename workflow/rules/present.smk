# What a reader opens first: the notebooks, the LaTeX document and the report.


rule notebook:
    """Run one notebook on the results, with papermill."""
    input:
        notebook=result("sources/notebooks/{name}.ipynb"),
        # What the notebook's metadata lists under cdident.needs.
        needs=lambda wildcards: [result(name) for name in entries["notebooks"][wildcards.name]],
    output:
        notebook=result("notebooks/{name}.ipynb"),
        record=result("provenance/notebook/{name}.json"),
    log:
        result("logs/notebook/{name}.log"),
    wildcard_constraints:
        name=one_of(entries["notebooks"]),
    conda:
        "../envs/cdident.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        # A notebook's cells may use any public name.
        script=script_file("notebook.py", ["cdident"]),
        notebook=entry("notebooks"),
    message:
        "{rule}: {output[0]}"
    run:
        run_script(params.script, locals(), config)


rule document:
    """Write a LaTeX document of every figure and table."""
    input:
        figures=expand(rules.figure.output.float, name=list(entries["figures"])),
        tables=expand(rules.table.output.float, name=list(entries["tables"])),
    output:
        document=result("latex/all.tex"),
        record=result("provenance/document/all.json"),
    log:
        result("logs/document/all.log"),
    conda:
        "../envs/cdident.yaml"
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        script=script_file("document.py"),
        language=project.config.language,
    message:
        "{rule}: {output[0]}"
    run:
        run_script(params.script, locals(), config)


rule report:
    """Put the verdicts, the findings and every figure and table on one page."""
    input:
        figures=lambda wildcards: shown_outputs_of(rules.figure, entries["figures"]),
        formats=lambda wildcards: further_formats(rules.convert.output.picture),
        tables=lambda wildcards: shown_outputs_of(rules.table, entries["tables"]),
        comparison=(
            [result("audit/comparison.csv"), result("data/comparison.nc")]
            if "compared" in entries
            else []
        ),
        data=data_in_report(),
        notebooks=expand(result("notebooks/{name}.ipynb"), name=list(entries["notebooks"])),
    output:
        page=result("report.html"),
        record=result("provenance/report/report.json"),
    log:
        result("logs/report/report.log"),
    conda:
        "../envs/cdident.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        script=script_file("report.py"),
        figures=entries["figures"],
        tables=entries["tables"],
        listings=listings(),
        findings=next((f"data/{name}.nc" for name in findings()), None),
        language=project.config.language,
        size=project.config.size,
        seed=project.config.seed,
    message:
        "{rule}: {output[0]}"
    run:
        run_script(params.script, locals(), config)
