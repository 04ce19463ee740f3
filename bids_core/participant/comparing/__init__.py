"""For `[compare]`: the scored wave of one recording under other filters and other ways to clean."""
