# What a reader opens first.


rule notebook:
    """Run one notebook on the results, with papermill."""
    input:
        planned("notebook/{name}"),
    output:
        notebook=result("notebooks/{name}.ipynb"),
        record=result("provenance/notebook/{name}.json"),
    log:
        result("logs/notebook/{name}.log"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    message:
        "{rule}: {output[0]}"
    run:
        jobs.run(input.recipe, log[0])


rule report:
    """Put the verdicts, the findings and every figure and table on one page."""
    input:
        planned("report/report"),
    output:
        page=result("report.html"),
        record=result("provenance/report/report.json"),
    log:
        result("logs/report/report.log"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    message:
        "{rule}: {output[0]}"
    run:
        jobs.run(input.recipe, log[0])
