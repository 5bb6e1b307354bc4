"""Day-ahead forecasts for a fleet of air conditioners (Horowitz, Mauch and Sowell 2013)."""
