"""The methods text, a module for each part of the procedure."""
