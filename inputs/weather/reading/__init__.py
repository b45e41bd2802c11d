"""Users' weather files, of any format, as records."""

from .opening import open_archive

__all__ = ["open_archive"]
