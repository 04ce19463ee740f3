"""The steps on the continuous recording, up to the corrected and interpolated data."""
