usage:
  mandatory-flags:
    desc: >-
      Install cdident first, with `pip install ".[workflow]"` in a clone. The flags let the jobs
      fork from one process, and let a killed run carry on. profiles/default sets them.
    flags: --force-use-threads --rerun-incomplete --nolock
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
