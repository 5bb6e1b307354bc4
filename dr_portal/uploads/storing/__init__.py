"""Putting the contents of a file into the portal.

Each kind of file has a module with `settle`, which fills in the choices that the admin left open, and
`store`, which must be called inside a transaction.
"""

from dr_portal.uploads.storing import events, facilities, load, weather

KINDS = {"load": load, "weather": weather, "events": events, "facilities": facilities}
