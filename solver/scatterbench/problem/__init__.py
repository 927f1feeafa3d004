"""What is measured: the domain, the sources and receivers, and a data set."""
