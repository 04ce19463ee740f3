"""Finding what is not brain signal: bad channels and stretches, the eyes, and artifacts in epochs."""
