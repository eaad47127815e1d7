"""The acceptance curve, which gives the share of riders who accept each price.

A *multiple* is a price divided by the trip's reference fare. Curves are stated in multiples, so one curve serves trips
of every length.

- `families` has the three shapes that a curve can take: linear, sigmoid and gaussian.
- `willingness` gives each rider a curve. The same class holds the truth and what the platform believes.
- `belief` keeps the platform's belief fixed, or updates it from riders' answers during a run.
- `quote_logs` reads a file of real quotes and answers.
- `estimation` fits each family to such a log.
"""
