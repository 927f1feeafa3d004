# Snakemake reads this without being told to.
# Files are written whole and then renamed, so a killed run leaves nothing to clean up or unlock.
rerun-incomplete: true
nolock: true
# Not "code", which goes by a script's date. Each rule has the content of its code among its params.
rerun-triggers: [mtime, params, input]
# A copied input is newer than its output, but has the same checksum.
max-checksum-file-size: 500 MB
show-failed-logs: true
scheduler: greedy
quiet: [reason, host]
