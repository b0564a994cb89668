# What the other jobs need before they start.


rule compile:
    """Compile one folder of numba kernels, once for all jobs."""
    input:
        planned("compile/{name}"),
    output:
        mark=result("kernels/{name}.txt"),
        record=result("provenance/compile/{name}.json"),
    log:
        result("logs/compile/{name}.log"),
    priority: 2
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "{rule}: {output[0]}"
    run:
        jobs.run(input.recipe, log[0])


rule collect:
    """Copy a file that a result depends on into the results."""
    input:
        planned("collect/{name}"),
    output:
        file=result("sources/{name}"),
        record=result("provenance/collect/{name}.json"),
    log:
        result("logs/collect/{name}.log"),
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    message:
        "{rule}: {output[0]}"
    run:
        jobs.run(input.recipe, log[0])
