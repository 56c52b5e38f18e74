"""For readers: the checks on an instance's fields, and a reader of whole numbers."""

from bnp._io.fields import FieldError, checked_list, checked_number, checked_whole
from bnp._io.numbers import read_numbers

__all__ = ["FieldError", "checked_list", "checked_number", "checked_whole", "read_numbers"]
