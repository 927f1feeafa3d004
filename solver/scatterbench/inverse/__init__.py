"""The parts that every method is made of. All of them work in the solver's units."""
