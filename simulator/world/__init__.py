"""A scenario with its data loaded, and the random days that it can produce. No policy has any say in them."""
