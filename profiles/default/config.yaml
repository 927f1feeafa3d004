# Snakemake reads this without being told to.
# Files are written whole and then renamed, so a killed run leaves nothing to clean up or unlock.
rerun-incomplete: true
nolock: true
show-failed-logs: true
scheduler: greedy
quiet: [reason, host]
