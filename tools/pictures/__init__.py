"""Makes the manual's pictures from the demo and from PhysioNet's motor task: `make pictures`."""
