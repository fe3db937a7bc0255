"""Builds a spec both ways. The pieces' tasks run here, but are pickled as for a worker."""

import pickle

import numpy as np
import pandas as pd

import adam
from adam.cluster.building import derive_divided
from adam.engine.division import divide
from adam.engine.plan import make_plan
from adam.pipeline import Request
from adam.spec.load import load_spec
from adam.submission.package import write_package


def as_on_a_worker(function, items):
    def sent(thing):
        return pickle.loads(pickle.dumps(thing))

    return [sent(sent(function)(sent(item))) for item in items]


def study(folder, subjects=9, records=40):
    """Simulated SDTM in no order, with a subject who has no records."""
    rng, ids = np.random.default_rng(3), [f"P{n}" for n in range(subjects)]
    dm = {
        "USUBJID": rng.permutation(ids),
        "SITEID": rng.choice(["1", "2", "3"], subjects),
        "SEX": rng.choice(["F", "M", ""], subjects),
        "AGE": rng.choice([0, 0.3, 0.1 + 0.2, 30, 70, np.nan], subjects),
        "RFSTDTC": rng.choice(["2020-02-17T08:00", "2020-02", ""], subjects),
    }
    ae = {
        "USUBJID": rng.choice(ids[:-1], records),
        "AESEQ": rng.permutation(records) + 1,
        "AETERM": rng.choice(["RASH", "ITCH", "F", "É", ""], records),
        "AESTDTC": rng.choice(["2020", "2020-02-29", "2021-03-01", ""], records),
    }
    ts = {"TSSEQ": [1, 2], "TSPARMCD": ["TITLE", "PHASE"], "TSVAL": ["A study", "II"]}
    folder.mkdir()
    for name, columns in {"dm": dm, "ae": ae, "ts": ts}.items():
        adam.write_xpt(pd.DataFrame({"STUDYID": "S", **columns}), folder / f"{name}.xpt")
    return folder


def divided(spec, sdtm, scratch, pieces=3, functions=None, map=as_on_a_worker):
    loaded = load_spec(spec)
    division = divide(sdtm, None, loaded.inputs, scratch, map)
    plan = make_plan(loaded, division.for_planning(), (), functions)
    return derive_divided(plan, division, scratch, map, pieces)


def whole(spec, sdtm, functions=None):
    return Request(spec, sdtm, functions=functions).built(lambda doing, done: None)


def files_in(folder):
    found = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


def package(built, out, **options):
    write_package(built, out, **options)
    return files_in(out)
