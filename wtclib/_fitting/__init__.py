"""From one sample to theta, levels and intervals. docs/fitting.md describes the method."""
