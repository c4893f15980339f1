"""The arithmetic behind a result, laid out for a class. Only `solving.py` needs the solvers."""
