# snakemake --profile profiles/slurm, or scatterbench run --slurm. Each rule states its memory and run time.
executor: slurm
jobs: 100
latency-wait: 60
retries: 1
