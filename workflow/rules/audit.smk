# What the audit needs: copies of the files that results depend on, and the verdicts.


rule collect:
    """Copy config/published.csv, a notebook or a file of measurements into the results."""
    input:
        # `local` keeps a module's `prefix` off the path, since config/ is read without it.
        source=lambda wildcards: local(entries["sources"][wildcards.name]),
    output:
        file=result("sources/{name}"),
        record=result("provenance/collect/{name}.json"),
    log:
        result("logs/collect/{name}.log"),
    wildcard_constraints:
        name=one_of(entries["sources"]),
    conda:
        "../envs/cdident.yaml"
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        script=script_file("collect.py"),
        source=entry("sources"),
    message:
        "{rule}: {output[0]}"
    run:
        run_script(params.script, locals(), config, reuse=True)


rule compare:
    """Set every printed number beside ours, and judge it."""
    input:
        published=result("sources/published.csv"),
        # The experiments that its column `item` names.
        data=data_of(entries.get("compared", ())),
    output:
        csv=result("audit/comparison.csv"),
        data=result("data/comparison.nc"),
        record=result("provenance/compare/comparison.json"),
    log:
        result("logs/compare/comparison.log"),
    conda:
        "../envs/cdident.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        script=script_file("compare.py"),
        compared=entries.get("compared"),
        tolerances=project.config.tolerances,
        size=project.config.size,
    message:
        "{rule}: {output[0]}"
    run:
        run_script(params.script, locals(), config)
