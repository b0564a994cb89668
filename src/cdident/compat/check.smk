# Joins the rules of the second release, whose rule `all` has no body.


rule check_results:
    """Hold each result against its record."""
    input:
        jobs.products(),
    output:
        temp(touch(jobs.checked)),
    localrule: True
    message:
        "Checking the results"
    run:
        jobs.check()
