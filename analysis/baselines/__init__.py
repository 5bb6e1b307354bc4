"""Baseline methods: what a facility would have used had there been no event."""
