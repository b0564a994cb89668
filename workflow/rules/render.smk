# From netCDF to pictures and tables.


rule figure:
    """Draw one figure."""
    input:
        planned("figure/{name}"),
    output:
        pdf=result("figures/{name}.pdf"),
        png=reported("figures/{name}.png", "Figures"),
        record=result("provenance/figure/{name}.json"),
    log:
        result("logs/figure/{name}.log"),
    wildcard_constraints:
        name=jobs.pattern("figure"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        caption=caption_of("figures"),
    message:
        "{rule}: {output[0]}"
    run:
        jobs.run(input.recipe, log[0])


rule table:
    """Write one table."""
    input:
        planned("table/{name}"),
    output:
        csv=reported("tables/{name}.csv", "Tables"),
        md=result("tables/{name}.md"),
        tex=result("tables/{name}.tex"),
        record=result("provenance/table/{name}.json"),
    log:
        result("logs/table/{name}.log"),
    wildcard_constraints:
        name=jobs.pattern("table"),
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        caption=caption_of("tables"),
    message:
        "{rule}: {output[0]}"
    run:
        jobs.run(input.recipe, log[0])
