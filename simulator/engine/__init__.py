"""The SimPy processes of one run. They change the fleet and the queue of riders, and append to an event log.

Start reading at `simulation.py`. The work of one window is in `window_runner.py`.
"""
