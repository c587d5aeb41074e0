"""Where the cache is. Apart, as a command asks before it loads its libraries."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """The folder named by ``FJORDLICE_CACHE``, or else the user's own cache folder."""
    chosen = os.environ.get("FJORDLICE_CACHE")
    return Path(chosen or platformdirs.user_cache_dir("fjordlice", appauthor=False)).absolute()
