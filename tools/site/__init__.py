"""What the manual's site needs besides `mkdocs.yml`, so that the same pages read well there and in the repository."""
