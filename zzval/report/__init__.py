"""A comparison as text, plots, a page, Markdown, JUnit XML and JSON. Nothing here judges."""
