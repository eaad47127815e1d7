"""Words, plots and HTML: presentation alone."""
