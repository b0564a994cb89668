"""Targets outside the default run: tidying the results and packing them."""


rule prune:
    """Delete the results of jobs that the config no longer calls for."""
    localrule: True
    log:
        result("logs/prune.log"),
    run:
        jobs.prune()
