"""Turning what users pass into checked arrays and options, before any long work."""
