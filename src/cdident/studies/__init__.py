"""The published experiments: their config, their jobs and their verdicts."""
