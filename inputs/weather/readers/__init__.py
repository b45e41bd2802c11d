"""Users' weather files, of any format, as records."""

from .archive import open_archive

__all__ = ["open_archive"]
