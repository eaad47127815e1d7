"""The largest inputs that are accepted.

Each limit is far above real use. It is there so that a typing error cannot fill the memory.
"""

# What a scenario may ask for.
MAX_FLEET_SIZE = 200_000
MAX_SUPPLY_RATIO = 10_000  # a small sample of records needs a ratio in the thousands
MAX_REQUESTS = 10_000_000
MAX_WINDOWS = 200_000
MAX_DAYS = 366
MAX_DATES = 366
MAX_RECORDS_OF_ALL_DATES = 20_000_000
MAX_DAY_VARIATION = 0.5
MAX_UNSCORED_MINUTES = 1440  # of warm-up, and of cool-down
MAX_EVENTS = 1000
MAX_FEES = 1000
MAX_BONUSES = 1000
MAX_SEGMENTS = 300
MAX_AREAS = 300
MAX_SEATS = 16
MAX_FRONTIER_WEIGHTS = 101
MAX_MONEY = 1e9
MAX_MULTIPLE = 100  # of the reference fare
ELASTICITY_RANGE = (-100.0, -0.01)
CONVERSION_RANGE = (0.01, 0.999)
MIN_CURVE_SPREAD = 1e-4  # an acceptance curve's `scale`, or the distance from its `low` to its `high`

# What an experiment may ask for.
MAX_SHARPENING_REPLICATIONS = 500
MAX_RUNS = 100_000
MAX_DRAWS = 100_000
MAX_DESIGNS = 20  # of a field experiment
MAX_SEARCHED_PARAMETERS = 20
MAX_CONSTRAINTS = 20
MAX_BUDGET_DAYS = 100_000
MAX_TUNING_TRIALS = 100_000
MAX_EXPORT_DAYS = 100
MAX_TURNS = 100
MAX_NAME_CHARACTERS = 40  # of a short name for a contender

# The size of a table of prices, and of one call to a `Pricer`.
MAX_PRICE_ROWS = 500_000
MAX_PRICE_PERIODS = 1440  # the parts into which all the rows together cut a day
MAX_PRICER_RIDERS = 100_000

# The size of a scenario file.
MAX_SCENARIO_BYTES = 100_000
MAX_SCENARIO_DEPTH = 20
MAX_SCENARIO_ALIASES = 100
MAX_SCENARIO_VALUES = 20_000  # after aliases are expanded
