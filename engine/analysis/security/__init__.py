"""Contingency analysis: the power flow after each outage, and the emergency limits that it breaks."""
