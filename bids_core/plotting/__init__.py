"""What all figures share: their style, layout, waves, topographies and files. It knows no result."""
