"""Measurements of speed and of the automatic decisions. They are not tests, and take minutes."""
