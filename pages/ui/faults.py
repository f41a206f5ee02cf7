"""Faults of our own. An exception's text can hold patients' values, so only its type and place are logged."""

import logging
import traceback

APOLOGY = (
    "This could not be computed, because of a fault in the app. Your files and choices are kept. "
    "The server's log says where it happened."
)


def log_fault(error: Exception) -> None:
    place = "".join(traceback.format_tb(error.__traceback__))
    logging.getLogger("pswbpp").error("Unexpected %s at:\n%s", type(error).__name__, place)
