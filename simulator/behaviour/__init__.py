"""What riders and drivers decide."""
