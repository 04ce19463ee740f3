"""The formats that only the import reads. `reading.py` chooses among them."""
