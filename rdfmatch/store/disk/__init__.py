"""Graphs in a folder, mapped into memory."""
