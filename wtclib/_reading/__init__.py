"""From a file as people have it to a series of numbers. Nothing here knows of estimators."""
