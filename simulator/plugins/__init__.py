"""Loads, tunes and prepares the class that works each lever, whether it is built in or the user's own."""
