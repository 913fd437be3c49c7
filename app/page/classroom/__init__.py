"""A class that follows its lecturer, and votes on the questions of a lesson."""
