"""What riders and drivers decide, and the fees that they face. The simplest choice of each is the paper's world."""
