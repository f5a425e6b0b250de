"""The slope average, which is the default estimator of theta. It sees sorted values, and knows no dates."""
