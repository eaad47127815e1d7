"""Finding, loading, tuning and preparing a class, built in or the user's own."""
