"""The variables that identify a record: given, from a define.xml, or usual for the structure."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adam.checks.compare.matching import key_codes
from adam.checks.compare.meaning import Aligned
from adam.checks.compare.sides import Side
from adam.errors import InputError, listed
from adam.formats.files import file_errors, read_bytes
from adam.spec.safe_xml import parse_xml

GIVEN, USUAL, NONE = "--keys", "the standard's usual keys", "none found"

# The first structure whose marks a dataset has: its marks, its keys, and keys that break ties.
# Each is a pattern for a variable's name, and of A|B the first that is there is taken.
_SEQUENCES = "[A-Z]{2}SEQ ASEQ SRCDOM SRCSEQ"
_STRUCTURES = (
    ("QNAM", "USUBJID RDOMAIN IDVAR IDVARVAL QNAM", ""),
    ("RELID", "USUBJID RDOMAIN IDVAR IDVARVAL RELID", ""),
    (
        "PARAMCD",
        "USUBJID PARAMCD AVISITN|AVISIT ATPTN|ATPT",
        f"BASETYPE DTYPE APERIOD ADT ADTM VISITNUM {_SEQUENCES}",
    ),
    (
        "USUBJID [A-Z]{2}TESTCD",
        "USUBJID [A-Z]{2}TESTCD VISITNUM [A-Z]{2}TPTNUM",
        f"[A-Z]{{2}}CAT [A-Z]{{2}}SPEC [A-Z]{{2}}DTC {_SEQUENCES}",
    ),
    ("USUBJID [A-Z]{2}SEQ|ASEQ", "USUBJID [A-Z]{2}SEQ|ASEQ", _SEQUENCES),
    ("USUBJID [A-Z]{2}TERM|[A-Z]{2}TRT", "USUBJID [A-Z]{2}TERM|[A-Z]{2}TRT", "ASTDT [A-Z]{2}STDTC"),
    ("USUBJID", "USUBJID", "AVISITN|VISITNUM|AVISIT|VISIT ADT|ASTDT|SVSTDTC"),
    ("TSPARMCD", "TSPARMCD TSSEQ", ""),
    ("TAETORD", "ARMCD TAETORD", ""),
    ("ETCD", "ETCD", ""),
    ("IETESTCD", "IETESTCD", "TIVERS"),
    ("VISITNUM", "VISITNUM", "ARMCD"),
)


class Keys(NamedTuple):
    names: list[str]
    source: str
    notes: list[str]


class Defines:
    """The keys in each folder's define.xml, read once."""

    def __init__(self) -> None:
        self._read: dict[Path, tuple[str, dict[str, list[str]]]] = {}
        self.notes: list[str] = []

    def beside(self, path: Path) -> tuple[str, dict[str, list[str]]]:
        folder = path.parent
        if folder not in self._read:
            self._read[folder] = "", {}
            try:
                with file_errors(folder, "read"):
                    files = sorted(f for f in folder.iterdir() if f.name.lower() == "define.xml")
                if files:
                    self._read[folder] = str(files[0]), _defined_keys(files[0])
            except InputError as error:
                problem = error.problems[0]
                self.notes.append(f"No keys were taken from {problem.place}. {problem.message}")
        return self._read[folder]


def choose_keys(
    name: str,
    sides: tuple[Side, Side],
    columns: Mapping[str, Aligned],
    given: Sequence[str],
    defines: Defines,
) -> Keys:
    notes: list[str] = []

    def are_usable(keys: Sequence[str], source: str) -> bool:
        if absent := [key for key in keys if key not in columns]:
            notes.append(
                f"The keys from {source} were not used, for want of {listed(absent)} on both sides."
            )
        return bool(keys) and not absent

    if are_usable(given, GIVEN):
        return Keys(list(given), GIVEN, notes)
    names = [name, *(n for side in sides for n in (side.path.stem.upper(), side.about.name))]
    for file, defined in dict(defines.beside(side.path) for side in sides).items():
        keys = next((defined[n] for n in names if n in defined), [])
        if are_usable(keys, file):
            return Keys(keys, file, notes)
    keys = _usual_keys(columns, sides[0].size, sides[1].size)
    return Keys(keys, USUAL if keys else NONE, notes)


def _defined_keys(file: Path) -> dict[str, list[str]]:
    root = parse_xml(read_bytes(file), file)
    items = {item.get("OID"): item.get("Name") for item in root.iterfind(".//{*}ItemDef")}
    found = {}
    for group in root.iterfind(".//{*}ItemGroupDef"):
        references = group.findall("{*}ItemRef[@KeySequence]")
        references.sort(key=lambda reference: reference.get("KeySequence", "").strip().zfill(9))
        oids = [reference.get("ItemOID", "") for reference in references]
        # Define-XML 1.0 lists them in an attribute.
        old = " ".join(str(v) for key, v in group.items() if str(key).endswith("}DomainKeys"))
        keys = [items.get(oid) or oid for oid in oids] or re.findall(r"\w+", old)
        found[group.get("Name", "").upper()] = list(dict.fromkeys(key.upper() for key in keys))
    return found


def _usual_keys(columns: Mapping[str, Aligned], base_size: int, other_size: int) -> list[str]:
    def present(patterns: str) -> list[str]:
        firsts = (
            next((n for part in pattern.split("|") for n in columns if re.fullmatch(part, n)), "")
            for pattern in patterns.split()
        )
        return [name for name in firsts if name]

    def surplus(keys: list[str]) -> int:
        codes = key_codes([columns[key] for key in keys], base_size + other_size, 0)
        sides = np.split(codes, [base_size])
        return sum(len(side) - int(np.count_nonzero(np.bincount(side))) for side in sides)

    for marks, usual, tie_breakers in _STRUCTURES:
        if len(present(marks)) == len(marks.split()):
            keys = present(usual)
            ties = surplus(keys)
            for name in present(tie_breakers):
                if ties and (fewer := surplus([*keys, name])) < ties:
                    keys, ties = [*keys, name], fewer
            return keys
    return []
