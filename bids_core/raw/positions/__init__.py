"""Electrode positions on the unit sphere: x to the right, y to the nose, z up."""

from bids_core.raw.positions.templates import check_montage, find_position

__all__ = ["check_montage", "find_position"]
