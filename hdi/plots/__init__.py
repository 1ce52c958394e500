"""Drawing. Results import these on first use, so that ``import hdi`` needs no matplotlib."""
