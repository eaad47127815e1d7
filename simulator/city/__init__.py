"""A city as a value: its zones, regions, clock, map projection and travel times. New York is one instance."""
