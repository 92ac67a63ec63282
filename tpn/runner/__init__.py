"""Work on many files, jobs and grids, under one budget."""
