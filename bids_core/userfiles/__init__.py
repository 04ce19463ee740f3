"""Text, tables and labels as people save and type them."""
