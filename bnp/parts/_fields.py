"""The checks on an instance's fields, which the readers below `parts` use too."""

from bnp._io.fields import FieldError, checked_list, checked_number, checked_whole

__all__ = ["FieldError", "checked_list", "checked_number", "checked_whole"]
