"""What the benchmarks share: tasks, processes and tables."""
