"""Question banks and printed papers, made from the chapters' self-checks.

In reading order: ``_exercises`` finds the self-checks and draws their variants, and ``_item``
states one as a number to enter. ``_moodle``, ``_canvas`` and ``_papers`` each make one kind of
file, and ``_write`` puts them in a folder.
"""
