"""Turning one participant's analysis into files."""
