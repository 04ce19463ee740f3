"""Results out and back in: names, records, atomic writing, tables and FIF."""
