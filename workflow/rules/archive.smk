# Targets outside the default run: packing the results and tidying them.


rule crate:
    """Export the run as a Workflow Run RO-Crate."""
    input:
        results=jobs.targets(),
        project=jobs.project_files(),
    output:
        result("export/run.crate.zip"),
    log:
        result("logs/crate.log"),
    localrule: True
    threads: 1
    resources:
        mem_mb=500,
        runtime=10,
    run:
        jobs.export(output[0])


rule prune:
    """Delete the results of jobs that the config no longer calls for."""
    log:
        result("logs/prune.log"),
    localrule: True
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    run:
        jobs.prune()
