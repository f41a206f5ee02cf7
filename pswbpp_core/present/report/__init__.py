"""Reports: one document, drawn as HTML or as Word."""
