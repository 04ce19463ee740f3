"""Helpers for maintaining the repository."""
