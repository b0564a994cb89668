# From the config to one netCDF file for each experiment.


rule simulate:
    """Draw the measurements of a range of replicates."""
    input:
        planned("simulate/{name}/{part}"),
    output:
        data=result("data/{name}/simulate-{part}.nc"),
        record=result("provenance/simulate/{name}/{part}.json"),
    log:
        result("logs/simulate/{name}/{part}.log"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "{rule}: {output[0]}"
    run:
        jobs.run(input.recipe, log[0])


rule identify:
    """Estimate the coefficients or the boundaries from each of those replicates."""
    input:
        planned("identify/{name}/{part}"),
    output:
        data=result("data/{name}/identify-{part}.nc"),
        record=result("provenance/identify/{name}/{part}.json"),
    log:
        result("logs/identify/{name}/{part}.log"),
    priority: 1
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    message:
        "{rule}: {output[0]}"
    run:
        jobs.run(input.recipe, log[0])


rule aggregate:
    """Join the ranges, and compute the statistics with their standard errors."""
    input:
        planned("aggregate/{name}"),
    output:
        data=result("data/{name}.nc"),
        record=result("provenance/aggregate/{name}.json"),
    log:
        result("logs/aggregate/{name}.log"),
    wildcard_constraints:
        name=jobs.pattern("aggregate"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "{rule}: {output[0]}"
    run:
        jobs.run(input.recipe, log[0])


rule analyse:
    """Compute an experiment that has no replicates to share out."""
    input:
        planned("analyse/{name}"),
    output:
        data=result("data/{name}.nc"),
        record=result("provenance/analyse/{name}.json"),
    log:
        result("logs/analyse/{name}.log"),
    wildcard_constraints:
        name=jobs.pattern("analyse"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    message:
        "{rule}: {output[0]}"
    run:
        jobs.run(input.recipe, log[0])
