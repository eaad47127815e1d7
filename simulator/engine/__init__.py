"""The SimPy processes. They change the fleet and the queue of riders, and append what happened to an event log."""
