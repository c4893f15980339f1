"""Voltage stability: the power flow followed through its nose as the load grows, also after the worst outage."""
