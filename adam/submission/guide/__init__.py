"""A draft of the analysis data reviewer's guide, filled from a build."""

from __future__ import annotations

from adam.submission.built import Built
from adam.submission.define_model import Define


def reviewers_guide(built: Built, define: Define) -> bytes:
    """The guide as a .docx file."""
    # python-docx is slow to import, and only a written package needs it.
    from adam.submission.guide.sections import write_sections
    from adam.submission.guide.word import WordFile

    word = WordFile(define.spec.study_name, "Analysis Data Reviewer's Guide", define.created)
    write_sections(word, built, define)
    return word.content()
