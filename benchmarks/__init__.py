"""Time and peak memory beside R's, from one run. See docs/speed.md."""
