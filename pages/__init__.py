"""The pages of the app, one to a file."""
