"""The ``hdi`` command: files in, public functions called, files out. It holds no statistics."""
