"""Running a job's script, recording what it was made from, and exporting a run.

A job passes through these modules in order: job.py describes it, worker.py runs it, recording.py
watches it from within its script, and record.py defines what is stored. environment.py supplies the
facts about the machine, and crate.py packs a finished run.
"""
