"""Styles and other files that the page serves."""
