"""Telling when two spellings name the same thing."""

import unicodedata


def name_key(name: str) -> str:
    """What two spellings of one name have in common."""
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()
