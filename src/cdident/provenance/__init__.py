"""Running a job's script, recording what it was made from, and exporting a run with its records."""
