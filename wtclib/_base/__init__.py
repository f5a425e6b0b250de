"""What every part shares: errors, argument checks, safe names, safe writing and SciPy's far quantiles."""
