"""One file per public method."""
