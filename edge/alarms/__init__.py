"""Alarms: their kinds, their rules, and the step of the loop that raises and clears them."""
