"""Time: clock text, time zones, clock changes, and the timeline of a run."""
