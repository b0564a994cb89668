# Jobs fork from one server that has the stack loaded, instead of each starting Snakemake again.
force-use-threads: true
scheduler: greedy
# After a kill, the same command carries on. The Snakefile takes a lock that dies with its process.
rerun-incomplete: true
nolock: true
# The records decide what is stale, and say so through the stamps; see provenance/stamps.py.
rerun-triggers: [mtime]
# On a cluster only: the jobs of a group take turns on the one core that was asked for.
local-cores: 1
