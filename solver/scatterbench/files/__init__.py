"""Reading users' files.

`load` takes bytes through `containers` and `formats` to a recording, which `prepare` turns into measurements.
"""
