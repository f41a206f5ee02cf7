"""Sentences, figures and tables, shared by the app, the command line and the reports."""
