"""Parsing columns of values as people and programs spell them. A value that cannot be read becomes NaN.

`column_types` gives any Arrow column as text or floats. `numbers`, `dates`, `times_of_day` and `quantities` parse
the text.

Some text has two *readings*: 03/10/2019 is in March or in October, and 1,250 is about one or over a thousand.
A parser never guesses. It takes a function that gives the file's convention, and calls that only if the answer
matters, because the answer may cost a pass over the file. `conventions` finds the answer.
"""
