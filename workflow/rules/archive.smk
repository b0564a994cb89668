# Targets outside the default run: packing the results and tidying them.

import time


rule crate:
    """Export the run as a Workflow Run RO-Crate."""
    input:
        everything,
    output:
        result("export/run.crate.zip"),
    log:
        result("logs/crate.log"),
    localrule: True
    params:
        # The crate holds more than its inputs, so it is made afresh each time.
        asked_for=time.time(),
    run:
        cd.workflow.export_results(project, results_folder(log), output[0], WORKFLOW)


rule prune:
    """Delete the results of jobs that the config no longer calls for."""
    log:
        result("logs/prune.log"),
    localrule: True
    run:
        cd.workflow.prune_results(project, results_folder(log))
