"""What an assignment's notebook imports: personal numbers, checks and marked tests.

It needs only the standard library, so a notebook works wherever relkit is installed.
"""

from relkit.coursework._notebook import check, marks, personal
from relkit.coursework._values import expect

__all__ = ["check", "expect", "marks", "personal"]
