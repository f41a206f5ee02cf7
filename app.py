"""Navigation. Each page is a file in pages/."""

from pages.ui.routing import route

route()
