"""Presenting results as words, tables, pictures and an HTML page. The statistics come from `simulator.analysis`."""
