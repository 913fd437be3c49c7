"""The Panel page: controls, tabs and layout."""
