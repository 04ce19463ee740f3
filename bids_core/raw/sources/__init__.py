"""A recording with its own events, as the import takes it, and as the analysis does without an events.tsv."""
