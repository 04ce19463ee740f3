"""What the blind view hides. The templates give it the class `effect`."""

BLIND_FIGURES = ("eyes", "ica", "correction", "channels", "thresholds", "spectrum", "quality", "plusminus")
"""These show no condition's waves. Any other is hidden."""
