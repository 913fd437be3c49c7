"""Hosting: sockets, routing, login and session slots."""
