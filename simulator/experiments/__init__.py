"""The work that a user asks for: one run, snapshots, a comparison, a field experiment or the paper's tables."""
