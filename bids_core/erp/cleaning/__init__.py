"""Finding what is not brain signal: bad channels and segments, the eyes, and artifacts in epochs."""
