"""Safe files, result folders and the cache. Nothing is lost or half-written."""
