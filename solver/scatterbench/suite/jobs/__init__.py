"""The steps of an experiment. Each reads the files that it is given and writes its own."""
