"""The search for a secure dispatch: solve, screen the outages, add the worst to the model, and repeat."""
