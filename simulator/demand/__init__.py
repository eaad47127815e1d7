"""Where requests come from: trip records or the fitted demand model."""
