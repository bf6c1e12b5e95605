"""Alarms: the rules, and the step of the loop that applies them."""
