"""manifest.json: what a package was built from, and what it holds.

Every later release must open this format. Add keys freely, but change the meaning of none.
"""

from __future__ import annotations

import json
import platform
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from adam.content import content_folder
from adam.engine.plan import Plan
from adam.formats.datasets import READERS
from adam.formats.files import creation_time, files_ending_in, read_bytes, unusable
from adam.formats.json_read import is_other_json
from adam.spec.load import load_spec
from adam.spec.model import Spec
from adam.submission.built import Built
from adam.submission.digests import Digest, Digests
from adam.submission.layout import Layout
from adam.submission.staging import is_inner_path, stages

MANIFEST = "manifest.json"
MANIFEST_FORMAT = 1
PRODUCT = "adam-builder"
_LIBRARIES = (
    "pandas",
    "numpy",
    "pyarrow",
    "pandera",
    "lxml",
    "jinja2",
    "pyreadstat",
    "python-calamine",
    "python-docx",
)
_SPECS, _SAMPLES = "specs", "data_samples"


@dataclass(frozen=True)
class Manifest:
    """Files are mapped to their SHA-256. `sdtm` is None if the SDTM was not given as a folder.

    `dataset_files` has each dataset's whole file, in the format that `define` links to.
    """

    spec: Path
    spec_files: dict[Path, str]
    sdtm: Path | None
    sdtm_files: dict[Path, str]
    sdtm_unread: tuple[str, ...]
    datasets: tuple[str, ...]
    outputs: dict[Path, str]
    sdtm_encoding: str | None
    functions: Path | None
    functions_sha256: str | None
    dataset_files: dict[str, Path]
    define: Path

    def changed_outputs(self) -> list[Path]:
        """Those that are altered or gone."""
        return _changed(self.outputs)

    def changed_inputs(self, loaded: Spec | None = None) -> list[Path]:
        """Spec, functions and SDTM files that are altered, gone or new.

        `loaded` is the build's spec, if the caller has just read it.
        """
        changed = _changed(self.spec_files)
        if not changed:
            files = (loaded or load_spec(self.spec)).files
            changed = [f for f in files if f.resolve() not in self.spec_files]
        if self.functions:
            changed += _changed({self.functions: self.functions_sha256 or ""})
        known = {*self.sdtm_unread, *(path.name for path in (*self.sdtm_files, *self.outputs))}
        new = [path for path in _dataset_files(self.sdtm) if path.name not in known]
        return [*changed, *_changed(self.sdtm_files), *new]


def product_version() -> str:
    return _version(PRODUCT)


def sdtm_folder(built: Built) -> Path | None:
    library = built.plan.sdtm.library
    return Path(library.place).resolve() if library and Path(library.place).is_dir() else None


def sdtm_files(plan: Plan) -> list[Path]:
    library = plan.sdtm.library
    # A link keeps its own name, which is the domain's.
    return sorted(p.parent.resolve() / p.name for p in (library.files_read if library else []))


def input_files(built: Built) -> list[Path]:
    functions = [built.plan.functions] if built.plan.functions else []
    return [*built.plan.spec.files, *functions, *sdtm_files(built.plan)]


def manifest_json(
    built: Built,
    formats: Sequence[str],
    layout: Layout,
    outputs: Mapping[str, Digest],
    parts: Mapping[str, Sequence[str]],
    digests: Digests,
) -> bytes:
    """`outputs` are by their paths within the package, so that the package can be moved."""
    spec, folder, read = built.plan.spec, sdtm_folder(built), sdtm_files(built.plan)
    library, functions = built.plan.sdtm.library, built.plan.functions
    accounted = {path.name for path in (*read, *map(Path, outputs))}
    content = {
        "manifest_format": MANIFEST_FORMAT,
        "created": creation_time().isoformat(),
        "product": {"name": PRODUCT, "version": product_version()},
        "libraries": {"python": platform.python_version()} | {n: _version(n) for n in _LIBRARIES},
        "study": spec.study_name,
        "formats": list(formats),
        "layout": layout.name,
        "define": f"{layout.datasets}define.xml",
        "spec": {
            "location": _location(spec.path.resolve(), _SPECS),
            "files": _inputs(sorted({path.resolve() for path in spec.files}), _SPECS, digests),
        },
        "functions": _inputs([functions.resolve()], _SPECS, digests)[0] if functions else None,
        "sdtm": {
            "location": folder and _location(folder, _SAMPLES),
            "encoding": library.encoding if library else None,
            "files": _inputs(read, _SAMPLES, digests),
            "unread": [p.name for p in _dataset_files(folder) if p.name not in accounted],
        },
        "datasets": [
            {
                "name": name,
                "records": pieces.records,
                "variables": len(pieces.empty.columns),
                "file": f"{layout.datasets}{name.lower()}.{formats[0]}",
                "parts": [layout.datasets + part for part in parts.get(name, ())],
            }
            for name, pieces in built.datasets.items()
        ],
        "outputs": [{"name": name, **digest._asdict()} for name, digest in outputs.items()],
    }
    return (json.dumps(content, indent=2) + "\n").encode()


def read_manifest(folder: Path) -> Manifest:
    path = folder / MANIFEST
    if not path.is_file():
        for stage in stages(folder):
            if stage.journal.exists():
                message = (
                    "A build is replacing these files, or was stopped while it did. The previous "
                    f"ones that are missing are in {stage.previous}. Build again to mend this."
                )
                raise unusable(folder, "unfinished-build", message)
        raise unusable(folder, "no-manifest", f"There is no {MANIFEST}, so this is no whole build.")
    try:
        content = json.loads(read_bytes(path))
        if content["manifest_format"] > MANIFEST_FORMAT:
            message = f"A later release of {PRODUCT} wrote this. Upgrade to open it."
            raise unusable(path, "later-manifest", message)
        spec, sdtm = content["spec"], content["sdtm"]
        functions = content.get("functions")
        ending = content.get("formats", ["xpt"])[0]
        return Manifest(
            spec=_path(spec["location"], _SPECS),
            spec_files={_path(f["location"], _SPECS): f["sha256"] for f in spec["files"]},
            sdtm=sdtm["location"] and _path(sdtm["location"], _SAMPLES),
            sdtm_files={_path(f["location"], _SAMPLES): f["sha256"] for f in sdtm["files"]},
            sdtm_unread=tuple(sdtm["unread"]),
            datasets=tuple(dataset["name"] for dataset in content["datasets"]),
            outputs={_inside(folder, f["name"]): f["sha256"] for f in content["outputs"]},
            sdtm_encoding=sdtm.get("encoding"),
            functions=_path(functions["location"], _SPECS) if functions else None,
            functions_sha256=functions["sha256"] if functions else None,
            dataset_files={
                d["name"]: _inside(folder, d.get("file") or f"{d['name'].lower()}.{ending}")
                for d in content["datasets"]
            },
            define=_inside(folder, content.get("define", "define.xml")),
        )
    except (ValueError, LookupError, TypeError, AttributeError):
        message = f"This is damaged, or {PRODUCT} did not write it. Move it away, and build again."
        raise unusable(path, "bad-manifest", message) from None


@cache
def _version(distribution: str) -> str:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "unknown"


def _inputs(paths: Iterable[Path], content: str, digests: Digests) -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = [
        {"location": _location(path, content), **digests.of(path)._asdict()} for path in paths
    ]
    return sorted(entries, key=lambda entry: list(entry["location"].items()))


def _location(path: Path, content: str) -> dict[str, str]:
    bundled = content_folder(content).resolve()
    if path.is_relative_to(bundled):
        return {"bundled": path.relative_to(bundled).as_posix()}
    return {"path": path.as_posix()}


def _path(location: dict[str, str], content: str) -> Path:
    if "bundled" in location:
        return content_folder(content).resolve() / location["bundled"]
    return Path(location["path"])


def _inside(folder: Path, name: str) -> Path:
    """Stale outputs are deleted, so a name must not lead out of the folder."""
    if not is_inner_path(name):
        raise ValueError(name)
    return folder / name


def _changed(files: dict[Path, str]) -> list[Path]:
    with Digests() as digests:
        digests.start(files)
        return [p for p, was in files.items() if not p.is_file() or digests.of(p).sha256 != was]


def _dataset_files(folder: Path | None) -> list[Path]:
    if folder is None or not folder.is_dir():
        return []
    found = files_ending_in(folder, READERS)
    return [p for p in found if not (p.suffix.lower().endswith("json") and is_other_json(p))]
