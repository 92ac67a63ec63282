"""Says stays, queues and guards with the arcs of a c-TAPN, for formats that have nothing else."""
