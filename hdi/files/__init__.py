"""Reading data files, writing tables, and saving results."""
