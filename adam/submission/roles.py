"""What a variable's name says about how to tell of its values."""

from __future__ import annotations

import re

from adam.columns import Kind
from adam.spec.model import Variable

_IDENTIFIER = re.compile(
    r"(U?SUBJ?|PAT|SCRN?|RAND|INV)(ID|NUM|NO|NAM|INIT)|..(SP|REF|GRP|LNK)ID|(?!TRT).*SEQ"
)
# With parameters, a number is taken to be a result unless it is known to be something else.
_NUMBER_NOT_RESULT = re.compile(r".*(DY|FN)|(A?VIS|A?TPT|APER|APHASE|AW|PAR|TRT).*")
_TEXT_RESULT = re.compile(
    r"(AVAL|BASE|P?CHG|SHIFT|M?CRIT)(?!TYPE).*|[AB](NR|TOX).*|.*(STRESC|ORRES)"
)


def is_identifier(variable: Variable) -> bool:
    return bool(_IDENTIFIER.fullmatch(variable.name))


def is_result(variable: Variable) -> bool:
    """Whether pooling it over parameters would mix units."""
    if variable.kind is Kind.NUMBER:
        return not _NUMBER_NOT_RESULT.fullmatch(variable.name)
    return bool(_TEXT_RESULT.fullmatch(variable.name))


def marks_imputation(variable: Variable) -> bool:
    return variable.name == "DTYPE" or variable.name.endswith(("DTF", "TMF"))
