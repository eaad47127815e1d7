"""What riders and drivers decide, and who gets which money. The plainest choice of each is the paper's world."""
