"""Times are seconds from midnight on the city's wall clock."""

MINUTE_SECONDS = 60
HOUR_SECONDS = 3600
DAY_SECONDS = 86_400


def clock_text(seconds: float, *, with_seconds: bool = False) -> str:
    minutes, second = divmod(round(seconds), MINUTE_SECONDS)
    text = f"{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{text}:{second:02d}" if second or with_seconds else text
