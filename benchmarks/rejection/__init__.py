"""The drafted rejection on real recordings, beside MNE and autoreject: `python -m benchmarks.rejection`."""
