"""From a recording to measurements."""
