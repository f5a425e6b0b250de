"""From a Record to a Fit, with one model for single values and one for return levels."""
