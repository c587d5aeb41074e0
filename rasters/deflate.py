"""``zlib`` and ``gzip``: those of ISA-L, which are several times faster, where it is installed.

Both kinds read each other's output. Compression levels 1 to 3 exist in both.
"""

from importlib import import_module

try:
    zlib, gzip = import_module("isal.isal_zlib"), import_module("isal.igzip")
except ImportError:
    zlib, gzip = import_module("zlib"), import_module("gzip")
