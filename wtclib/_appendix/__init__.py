"""A folder of results as an appendix: its record, its README, and the comparison of two such folders."""
