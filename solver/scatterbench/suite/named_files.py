"""The files that a matrix names, known by their content."""

# Where the file with each SHA-256 is. Reading a matrix fills it, and a job gets it from the workflow.
FILES: dict[str, str] = {}
