"""Baseline methods on pages: what each does, rules of our own, and how a result was worked out."""
