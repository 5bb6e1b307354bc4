"""Checks on the readings of a meter or a station, made before anyone relies on them."""
