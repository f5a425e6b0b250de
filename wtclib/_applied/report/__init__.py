"""From a Fit to words, figures, JSON and HTML. It computes no statistics."""
