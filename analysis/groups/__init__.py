"""The impact of events on groups of homes (Bode, Sullivan, Berghman and Eto)."""
