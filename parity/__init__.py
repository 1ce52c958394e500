"""The proof that hdi gives the numbers of R's hdi. See docs/parity.md."""
