"""`cdident audit`: checking results against their records, the config and a recomputation.

Start at audit.py, which calls the other modules in this order: folder.py opens the results,
copies.py finds the originals of files outside them, faults.py checks the records, cells.py looks up
single numbers, rerun.py recomputes, and differences.py compares. show.py then prints the outcome.

A job's *chain* is that job and all the jobs that it was made from, each listed after its inputs.
"""
