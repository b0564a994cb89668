# snakemake --profile profiles/slurm
# profiles/default applies as well. Add your site's account and partition like this:
#   default-resources: {slurm_account: my-project, slurm_partition: short}
executor: slurm
jobs: 100
latency-wait: 60

# A cluster job takes seconds to start, which is more than most figures take to draw. So small
# jobs share one, and run in turn on its one core.
cores: 1
groups:
  collect: collect
  simulate: replicates
  identify: replicates
  aggregate: aggregate
  figure: render
  convert: render
  table: render
group-components:
  collect: 100
  aggregate: 12
  render: 24
