"""Writes a document as a page of HTML."""
