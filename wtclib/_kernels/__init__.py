"""Whole paths in near-linear time, from log-spacings. Nothing here validates its input."""
