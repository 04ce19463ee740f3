"""The results as text for a paper, in APA style. Every number is read from the group's tables."""
