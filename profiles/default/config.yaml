# Jobs fork from one server that has the stack loaded, instead of each starting Snakemake again.
force-use-threads: true
scheduler: greedy
# Snakemake looks at all waiting jobs once in each such span for every job that has ended. With its
# default of one second, that takes a good share of a core.
max-jobs-per-timespan: 1000/10s
# After a kill, the same command carries on. A run takes a lock that dies with its process.
rerun-incomplete: true
nolock: true
# Snakemake compares the content of inputs up to this size, so touching them reruns nothing.
max-checksum-file-size: 100MB
# On a cluster only: the jobs of a group take turns on the one core that was asked for.
local-cores: 1
