"""Simulation studies, and the experiments of the papers. Run them by ``python -m hdi.studies``."""
