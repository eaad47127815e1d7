"""The inputs of a run: a scenario with its data loaded (`World`), and the random days that it produces (`Day`).

No policy can change them, so all policies are compared on the same days.
"""
