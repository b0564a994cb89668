"""What all rules share. The library plans each job from the config; see studies/plan.py."""


def result(path):
    return f"{jobs.results}/{path}"


def planned(key):
    """A job's inputs: its recipe, its data, and the kernels that must be compiled first."""
    return unpack(lambda wildcards: jobs.inputs(key.format(**wildcards)))


wildcard_constraints:
    part=r"\d+-\d+",
