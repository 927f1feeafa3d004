# snakemake --profile profiles/slurm, or scatterbench run --slurm. Each rule states its memory and run time.
executor: slurm
jobs: 100
max-jobs-per-timespan: 10/1s
latency-wait: 60
retries: 1
