"""Standardised abundance indices from records of dives or trips."""

from datapoor.companions.indices.result import StandardisedIndex
from datapoor.companions.indices.standardise import standardise_index
from datapoor.companions.indices.trips import select_sites, select_trips

__all__ = ["StandardisedIndex", "select_sites", "select_trips", "standardise_index"]
