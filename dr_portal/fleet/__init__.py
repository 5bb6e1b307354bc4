"""Forecasts for programs that control air conditioners."""
