"""Optimisers. They take clean arrays and know nothing of names, seeds or p-values."""
