"""What to do and where: the request, planning, workers, Slurm and progress."""
