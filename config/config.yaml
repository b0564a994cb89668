# Any key can be set for one run: snakemake --cores 8 --config language=ru
format: 1

# Of all labels and captions: en or ru.
language: en

# full has the published numbers of replicates. quick has quick_replicates, gives no verdicts,
# and writes to results-quick/.
size: full
quick_replicates: 4
results: results

# Of all the figures. svg and pgf may be added to the formats. With math, $...$ is a formula.
style:
  width: 16cm
  font: DejaVu Sans
  font_size: 9.5
  grey: false
  math: false
  formats: [pdf, png]

# Every NumPy stream derives from this, the experiment, the case and the replicate.
seed: 2022

# Larger experiments split into several jobs. No result depends on it.
replicates_per_job: 200

# Printed items that are judged by the precision of the optimiser that made them.
tolerances:
  listing-4.5: 1.0e-3
  listing-4.12: 1.0e-6
