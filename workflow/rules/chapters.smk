# One target for each chapter of the dissertation.


rule chapter_1:
    """Make the figures, the tables and the notebook of chapter 1."""
    input:
        chapter(1),
    log:
        result("logs/chapter_1.log"),
    localrule: True
    message:
        "Checking the results of chapter 1"
    run:
        cd.workflow.check_results(project, results_folder(log), input, config)


rule chapter_2:
    """Make the figures, the tables and the notebook of chapter 2."""
    input:
        chapter(2),
    log:
        result("logs/chapter_2.log"),
    localrule: True
    message:
        "Checking the results of chapter 2"
    run:
        cd.workflow.check_results(project, results_folder(log), input, config)


rule chapter_3:
    """Make the figures, the tables and the notebook of chapter 3."""
    input:
        chapter(3),
    log:
        result("logs/chapter_3.log"),
    localrule: True
    message:
        "Checking the results of chapter 3"
    run:
        cd.workflow.check_results(project, results_folder(log), input, config)


rule chapter_4:
    """Make the figures, the tables and the notebook of chapter 4."""
    input:
        chapter(4),
    log:
        result("logs/chapter_4.log"),
    localrule: True
    message:
        "Checking the results of chapter 4"
    run:
        cd.workflow.check_results(project, results_folder(log), input, config)
