"""The DR Portal web application."""
