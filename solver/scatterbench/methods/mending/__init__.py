"""Finding out why a picture does not explain its data, and mending the data where they show the cause."""
