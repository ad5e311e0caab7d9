"""Figures and tables, shared by the command line and the desktop application."""
