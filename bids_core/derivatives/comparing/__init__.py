"""What `[compare]` adds to the results: an archive for each participant, and the group's tables."""
