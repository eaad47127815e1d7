"""The units of time, and times of day as text. `--help` and the scenario's checks use this, so it imports no NumPy."""

MINUTE_SECONDS = 60
HOUR_SECONDS = 3600
DAY_SECONDS = 86_400


def clock_text(seconds: float, *, with_seconds: bool = False) -> str:
    """Write seconds from midnight as 08:30, or as 08:30:15 if there are odd seconds. The hours may pass 24."""
    total_minutes, second = divmod(round(seconds), MINUTE_SECONDS)
    hour, minute = divmod(total_minutes, 60)
    if second or with_seconds:
        return f"{hour:02d}:{minute:02d}:{second:02d}"
    return f"{hour:02d}:{minute:02d}"
