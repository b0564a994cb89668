# From netCDF to pictures and tables.


rule figure:
    """Draw one figure."""
    input:
        data=lambda wildcards: data_of(entries["figures"][wildcards.name].get("data", ())),
    output:
        pdf=result("figures/{name}.pdf"),
        png=reported("figures/{name}.png", "Figures"),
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
        run_script(params.script, locals(), config)


rule table:
    """Write one table."""
    input:
        data=lambda wildcards: data_of(entries["tables"][wildcards.name].get("data", ())),
    output:
        csv=reported("tables/{name}.csv", "Tables"),
        md=result("tables/{name}.md"),
        tex=result("tables/{name}.tex"),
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
        run_script(params.script, locals(), config)
