"""The figures, and the canvas that they are drawn on."""
