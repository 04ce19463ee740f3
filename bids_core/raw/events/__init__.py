"""A run's events: from events.tsv, the marks in the signal file, and a joined table."""
