"""What a run measures and learns: evidence in, a new model out."""
