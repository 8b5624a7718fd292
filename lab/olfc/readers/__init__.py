"""Readers for the files that users bring: text in any encoding, tables, records and delay traces."""
