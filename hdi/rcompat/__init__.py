"""The parts of base R that its hdi package relies on, with the same numbers."""
