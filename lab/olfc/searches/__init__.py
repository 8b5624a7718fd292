"""Searches: for the best values of some keys, for the worst, or for the limit of a requirement."""

from olfc.searches.runner import SearchResult, search

__all__ = ["SearchResult", "search"]
