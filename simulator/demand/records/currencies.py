"""How large a fare is in some currencies, which shows whether 12.500 is twelve and a half or twelve thousand.

Both lists are guesses from exchange rates. They leave out the many currencies in which either could be a fare.
"""

FARES_IN_THOUSANDS = frozenset(
    ("CLP", "COP", "IDR", "IRR", "KHR", "KRW", "LAK", "MMK", "MNT", "PYG", "TZS", "UGX", "UZS", "VND")
)
FARES_IN_TENS = frozenset(
    ("AUD", "BHD", "CAD", "CHF", "EUR", "GBP", "JOD", "KWD", "LYD", "NZD", "OMR", "SGD", "TND", "USD")
)
MIDDLE_FARE = 400.0  # a median fare is above this in the first list, and below it in the second
