"""From the event log to tables, plots and HTML."""
