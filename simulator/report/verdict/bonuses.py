"""What the verdict adds when bonuses are varied."""

from simulator.analysis.bonuses import tabulate_bonus_effects
from simulator.analysis.intervals import read_interval
from simulator.analysis.run_set import RunSet
from simulator.report.tables.bonuses import format_cost_per_ride, format_rides_at_bonus
from simulator.report.wording import Wording


def describe_bonus(run_set: RunSet) -> str:
    """Say what the bonus with the most extra rides bought. The text is empty if bonuses do not vary."""
    effects = tabulate_bonus_effects(run_set)
    if effects.empty:
        return ""
    row = effects.nlargest(1, "extra_rides").iloc[0]
    wording = Wording.of(run_set.demand)
    subject = "The bonus" if len(effects) == 1 else f"Under {row['policy']}, the bonus"
    if not run_set.runs_of(row["policy"])["bonuses"].any():
        return f"{subject} was earned by no ride. Any effect comes from drivers who expected it in vain."
    at_bonus = format_rides_at_bonus(row, wording)
    in_all = wording.with_interval("count", read_interval(row, "extra_rides"), signed=True)
    text = f"{subject} changes the rides in its zones and hours by {at_bonus}. All rides change by {in_all}."
    if row["rides_with_bonus"] > 0 and row["moved_rides_low"] > 0:
        moved = min(row["moved_rides"], row["rides_with_bonus"])
        text += f" So about {moved:,.0f} were only taken from other zones or hours."
    if row["extra_rides"] > 0:
        text += f" Each extra ride costs {format_cost_per_ride(row, wording)} in bonuses."
    return text
