"""The demand model: fitting it to records, storing it, and drawing days from it."""
