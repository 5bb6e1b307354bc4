from django.dispatch import Signal

# Sent with `season`, a `SeasonResult`, in the transaction that stores it and its results.
season_stored = Signal()
