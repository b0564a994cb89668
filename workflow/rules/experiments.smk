# From the config to one netCDF file for each experiment.
#
# An experiment's `kind` names a file in cdident/studies/kinds/. Each rule's script calls the method
# of the rule's name there. Each point of a sweep is an experiment, and `analyse` joins them.


rule simulate:
    """Draw the measurements of a range of replicates, such as the part 0-199."""
    input:
        code=own_code,
    output:
        data=result("data/{name}/simulate-{part}.nc"),
        record=result("provenance/simulate/{name}/{part}.json"),
    log:
        result("logs/simulate/{name}/{part}.log"),
    wildcard_constraints:
        name=one_of(entries["replicates"]),
        part=r"\d+-\d+",
    conda:
        "../envs/cdident.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        script=script_file("simulate.py", code_of_stage("simulate")),
        experiment=entry("experiments"),
        replicates=replicates,
    message:
        "{rule}: {output[0]}"
    run:
        run_script(params.script, locals(), config, reuse=True)


rule identify:
    """Estimate the coefficients or the boundaries from each of those replicates."""
    input:
        data=result("data/{name}/simulate-{part}.nc"),
        code=own_code,
    output:
        data=result("data/{name}/identify-{part}.nc"),
        record=result("provenance/identify/{name}/{part}.json"),
    log:
        result("logs/identify/{name}/{part}.log"),
    wildcard_constraints:
        name=one_of(entries["replicates"]),
        part=r"\d+-\d+",
    priority: 1
    conda:
        "../envs/cdident.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        script=script_file("identify.py", code_of_stage("identify")),
        experiment=entry("experiments"),
        replicates=replicates,
    message:
        "{rule}: {output[0]}"
    run:
        run_script(params.script, locals(), config, reuse=True)


rule aggregate:
    """Join the ranges, and compute the statistics with their standard errors."""
    input:
        data=lambda wildcards: expand(
            result("data/{name}/identify-{part}.nc"),
            name=wildcards.name,
            part=list(entries["replicates"][wildcards.name]),
        ),
        code=own_code,
    output:
        data=result("data/{name}.nc"),
        record=result("provenance/aggregate/{name}.json"),
    log:
        result("logs/aggregate/{name}.log"),
    wildcard_constraints:
        name=one_of(entries["replicates"]),
    conda:
        "../envs/cdident.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        script=script_file("aggregate.py", code_of_stage("aggregate")),
        experiment=entry("experiments"),
    message:
        "{rule}: {output[0]}"
    run:
        run_script(params.script, locals(), config, reuse=True)


rule analyse:
    """Compute an experiment that has no replicates to share out, or join the points of a sweep."""
    input:
        data=lambda wildcards: data_of(entries["experiments"][wildcards.name]["data"]),
        measurements=lambda wildcards: [
            result(f"sources/{name}")
            for name in entries["sources"]
            if name.startswith(f"{wildcards.name}/")
        ],
        code=own_code,
    output:
        data=result("data/{name}.nc"),
        record=result("provenance/analyse/{name}.json"),
    log:
        result("logs/analyse/{name}.log"),
    wildcard_constraints:
        name=one_of(analysed()),
    priority: 1
    conda:
        "../envs/cdident.yaml"
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        script=script_file("analyse.py", code_of_stage("analyse")),
        experiment=entry("experiments"),
    message:
        "{rule}: {output[0]}"
    run:
        run_script(params.script, locals(), config, reuse=True)
