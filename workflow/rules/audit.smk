# From the results to their verdicts.


rule compare:
    """Set every printed number beside ours, and judge it."""
    input:
        planned("compare/comparison"),
    output:
        csv=result("audit/comparison.csv"),
        data=result("data/comparison.nc"),
        record=result("provenance/compare/comparison.json"),
    log:
        result("logs/compare/comparison.log"),
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    message:
        "{rule}: {output[0]}"
    run:
        jobs.run(input.recipe, log[0])
