# From netCDF to pictures and tables.


rule figure:
    """Draw one figure."""
    input:
        data=lambda wildcards: data_of(entries["figures"][wildcards.name].get("data", ())),
    output:
        pdf=result("figures/{name}.pdf"),
        png=reported("figures/{name}.png", "Figures"),
        float=result("latex/figures/{name}.tex"),
        record=result("provenance/figure/{name}.json"),
    log:
        result("logs/figure/{name}.log"),
    wildcard_constraints:
        name=one_of(entries["figures"]),
    conda:
        "../envs/cdident.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        script=script_file("figure.py"),
        figure=entry("figures"),
        language=project.config.language,
        caption=lambda wildcards: project.caption("figures", wildcards.name),
    message:
        "{rule}: {output[0]}"
    run:
        run_script(params.script, locals(), config, reuse=True)


rule convert:
    """Draw one figure again, in a further format that its style asks for."""
    input:
        data=lambda wildcards: data_of(entries["figures"][wildcards.name].get("data", ())),
    output:
        picture=result("figures/{name}.{format}"),
        record=result("provenance/convert/{name}/{format}.json"),
    log:
        result("logs/convert/{name}/{format}.log"),
    wildcard_constraints:
        name=one_of(entries["formats"]),
        format="svg|pgf",
    conda:
        "../envs/cdident.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        script=script_file("figure.py"),
        figure=entry("figures"),
        format=lambda wildcards: wildcards.format,
        language=project.config.language,
    message:
        "{rule}: {output[0]}"
    run:
        run_script(params.script, locals(), config)


rule table:
    """Write one table."""
    input:
        data=lambda wildcards: data_of(entries["tables"][wildcards.name].get("data", ())),
    output:
        csv=reported("tables/{name}.csv", "Tables"),
        md=result("tables/{name}.md"),
        tex=result("tables/{name}.tex"),
        tabular=result("latex/tabulars/{name}.tex"),
        float=result("latex/tables/{name}.tex"),
        numbers=result("latex/numbers/{name}.tex"),
        record=result("provenance/table/{name}.json"),
    log:
        result("logs/table/{name}.log"),
    wildcard_constraints:
        name=one_of(entries["tables"]),
    conda:
        "../envs/cdident.yaml"
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        script=script_file("table.py"),
        table=entry("tables"),
        language=project.config.language,
        caption=lambda wildcards: project.caption("tables", wildcards.name),
    message:
        "{rule}: {output[0]}"
    run:
        run_script(params.script, locals(), config, reuse=True)
