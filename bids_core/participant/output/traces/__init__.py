"""Choosing the traces that the participant's page shows, within a fixed size."""
