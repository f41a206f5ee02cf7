"""The HTML templates, which escape every value. The app and notebooks draw the same parts as the report."""

from jinja2 import Environment, PackageLoader, StrictUndefined

templates = Environment(loader=PackageLoader(__package__), autoescape=True, undefined=StrictUndefined, trim_blocks=True)
