"""The compiled solver for (FP) and for b-matchings. docs/solver.md explains the method; start reading at solve.py."""
