"""Result classes, with their tables and plots."""
