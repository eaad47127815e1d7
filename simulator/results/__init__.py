"""From a run's event log to its ledger, accounts and tables, and the folders in which results are saved."""
