"""What a user asks for: a run, snapshots, a comparison, a field experiment, the paper's tables."""
