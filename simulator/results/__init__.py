"""From the event log to a ledger, statistics and saved folders: numbers and storage."""
