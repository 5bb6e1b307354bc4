"""The adaptive baseline: usual pattern, weather and recent level, fitted together.

docs/methods/adaptive.md states the model.
"""
