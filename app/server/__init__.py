"""Hosting: sockets, the login and the seats."""
