"""Turning a list of shapes into an SVG and a PDF. It knows nothing of ERPs."""
