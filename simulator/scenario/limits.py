"""The largest inputs accepted. Each is far above real use, and keeps a slip of the keyboard from filling the memory."""

MAX_FLEET_SIZE = 200_000
MAX_SUPPLY_RATIO = 10_000  # a sample of records needs thousands
MAX_REQUESTS = 10_000_000
MAX_WINDOWS = 200_000
MAX_DAYS = 366
MAX_EVENTS = MAX_FEES = 1000
MAX_SEGMENTS = 300
MAX_SHARPENING_REPLICATIONS = 500
MAX_RUNS = 100_000
MAX_DRAWS = 100_000
MAX_SCENARIO_BYTES = 100_000
MAX_SCENARIO_DEPTH = 20
MAX_SCENARIO_ALIASES = 100
MAX_SCENARIO_VALUES = 20_000  # once aliases are expanded
