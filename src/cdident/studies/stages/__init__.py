"""The computations of the experiments, from datasets to datasets."""
