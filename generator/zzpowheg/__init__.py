"""Z-pair production at next-to-leading order."""
