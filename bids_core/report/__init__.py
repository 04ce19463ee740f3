"""Figures, pages and the methods text, drawn from the derivatives alone."""
