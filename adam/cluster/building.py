"""Leads a divided build: rounds on the pieces, with the work that spans subjects between them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from adam.checks.conformance.building import survey
from adam.checks.conformance.run import merge
from adam.checks.conformance.study import TRACED_DOMAINS
from adam.checks.conformance.surveying import Survey
from adam.cluster.gathering import do_gathered
from adam.cluster.job import Job, job_in
from adam.cluster.rounds import Done, Round, do_round
from adam.cluster.stored import Placing, StoredPieces, piece_of, placed
from adam.engine.division import Division
from adam.engine.ledger import Check, Ledger, Outcome, Work, all_work, merged, merged_notices
from adam.engine.plan import Plan
from adam.engine.pools import pool_of
from adam.engine.spanning import spanning_work
from adam.errors import AdamError, counted
from adam.formats import scratch
from adam.formats.rows import Map
from adam.pieces import Pieces
from adam.pipeline import Progress, checked
from adam.submission.built import Built

PIECE_BYTES = 2**27


def derive_divided(
    plan: Plan,
    division: Division,
    folder: Path,
    map: Map,
    least_pieces: int,
    progress: Progress = lambda doing, done: None,
    piece_bytes: int = PIECE_BYTES,
) -> Built:
    """The checked build with its findings, or `Indivisible`. Its datasets lie in `folder`."""
    spanning = spanning_work(plan)
    job = Job(folder, plan, division, division.cut(least_pieces, piece_bytes), spanning)
    job.save()
    leader = _Leader(job, map)
    last = leader.derive(progress)
    placings = [
        placed(job, name, [done.extents[name] for done in last], map)
        for name in leader.ledger.finished()
    ]
    progress("Checking the datasets", 1)
    datasets: dict[str, Pieces] = {p.dataset: StoredPieces(job, p, map) for p in placings}
    built = checked(plan, datasets, leader.ledger)
    for name in TRACED_DOMAINS:
        # The pieces read these for the rules, so the manifest must list their files.
        with suppress(AdamError):
            plan.sdtm.domain(name)
    surveys = map(partial(_survey, folder, placings), list(range(job.pieces)))
    return replace(built, findings=merge(surveys, plan.spec.waivers).findings)


def _survey(folder: Path, placings: Sequence[Placing], piece: int) -> Survey:
    job = job_in(folder)
    pieces = {placing.dataset: piece_of(job, placing, piece) for placing in placings}
    return survey(job.plan.spec, pieces, job.division.piece(piece))


class _Leader:
    """Keeps to the plan's one order, so that faults and notices come as they do in memory."""

    def __init__(self, job: Job, map: Map) -> None:
        self._job, self._map = job, map
        self.ledger = Ledger(job.plan)
        self._ahead = all_work(job.plan)
        self._shelves: list[str] = []
        self._pools: dict[Work, Path] = {}
        self._asked: set[Work] = set()

    def derive(self, progress: Progress) -> list[Done]:
        """Gives what the pieces made of the last round."""
        total = len(self._ahead)
        while True:
            doing = f"Deriving in {counted(self._job.pieces, 'piece')}"
            progress(doing, 1 - len(self._ahead) / max(total, 1))
            round_ = self._next_round()
            done: list[Done] = self._map(partial(do_round, round_), list(range(self._job.pieces)))
            self._shelves.append(round_.name)
            for work in round_.work:
                self.ledger.enter(work, partial(_outcome, work, done))
            if round_.is_last:
                return done
            for work in round_.to_pool:
                if not self.ledger.is_blocked(work):
                    self._pool(work, done)
            if round_.to_gather:
                self.ledger.enter(round_.to_gather, partial(self._gather, round_.to_gather))

    def _next_round(self) -> Round:
        job, ahead = self._job, self._ahead
        waiting = [work for work in ahead if work in job.spanning and work not in self._asked]
        stop = ahead.index(waiting[0]) if waiting else len(ahead)
        work, self._ahead = ahead[:stop], ahead[stop:]
        to_pool = [w for w in waiting if job.spanning[w].summaries and self._is_ready(w)]
        self._asked.update(to_pool)
        is_gathered = waiting and not job.spanning[waiting[0]].summaries
        return Round(
            job.folder,
            f"round{len(self._shelves)}",
            tuple(self._shelves),
            frozenset(self.ledger.failed),
            dict(self._pools),
            work,
            to_pool,
            self._ahead.pop(0) if is_gathered else None,
            is_last=not waiting,
        )

    def _is_ready(self, work: Work) -> bool:
        """Whether all that it reads will be there at the end of this round."""
        if isinstance(work, Check):
            return all(isinstance(other, Check) for other in self._ahead)
        return self._job.plan.tasks[work].isdisjoint(self._ahead)

    def _pool(self, work: Work, done: Sequence[Done]) -> None:
        pools = [
            pool_of(summary, [piece.shares[work][at] for piece in done])
            for at, (_, summary) in enumerate(self._job.spanning[work].summaries)
        ]
        self._pools[work] = scratch.save(scratch.new_path(self._job.folder), pools)

    def _gather(self, work: Work) -> Outcome:
        name = f"gathered{len(self._shelves)}"
        task = partial(do_gathered, self._job.folder, tuple(self._shelves), name)
        (outcome,) = self._map(task, [work])
        self._shelves.append(name)
        return outcome


def _outcome(work: Work, done: Sequence[Done]) -> Outcome:
    found = [piece.outcomes[work] for piece in done]
    errors = merged(error for outcome in found for error in outcome.errors)
    return Outcome(errors, merged_notices(n for outcome in found for n in outcome.notices))
