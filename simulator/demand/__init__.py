"""Where requests come from: TLC records or the fitted demand model."""
