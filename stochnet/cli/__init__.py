"""Options and printing, nothing else."""
