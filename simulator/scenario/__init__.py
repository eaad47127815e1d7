"""Reading a scenario and checking its keys.

`loading.load_scenario` is the way in, and `schema.Scenario` is the result. Each class whose name ends in `Keys`
describes one nested group of keys. The one-line entries under "Attributes" in those classes' docstrings become the
descriptions in the JSON Schema, so run `python -m simulator schema` after changing one.

Nothing in this package imports NumPy, so that a mistake in a scenario is reported at once.
"""
