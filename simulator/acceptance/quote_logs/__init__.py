"""Reading logs of quotes. A log has a row for each price that was offered, and says whether the rider accepted it.

A column plays one of three *roles*: "price", "reference" (the trip's reference fare) or "answer". Start at
`reading.read_quotes`, which uses the other modules.
"""
