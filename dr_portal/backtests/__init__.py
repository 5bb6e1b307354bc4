"""Which baseline suits a facility, or a program's aggregate."""
