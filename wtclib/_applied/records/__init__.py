"""From a table, or from values in memory, to a Record. It knows nothing of estimators."""
