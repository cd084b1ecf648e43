"""Similarity Flooding, with its initial similarities and its constraints."""
