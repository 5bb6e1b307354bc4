"""Evaluation of residential programs (Woo and Herter 2006)."""
