"""Reading and checking scenarios. Nothing here imports NumPy, so a mistake is reported at once."""
