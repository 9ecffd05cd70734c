"""`whole.py` makes a Plan, and each strategy has its own module."""
