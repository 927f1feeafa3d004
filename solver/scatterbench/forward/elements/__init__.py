"""The direct solver for wide scenes: finite elements of band-limited functions, condensed onto the square's rim.

Each element is condensed onto its own rim, and boxes are joined in pairs until the square is left. Without loss all of
that is real. Antennas and the exterior act on the last rim alone, so the data need no field inside the square.
"""
