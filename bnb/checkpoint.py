"""Checkpoints: the whole state of a proof in one JSON file, with a checksum and no pickle."""

import base64
import hashlib
import json
import warnings
import zlib
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from bnb import clock
from bnb.arrays import Records
from bnb.errors import InputError
from bnb.files import FORMAT, check_writable, read_stored, to_json, write_text
from bnb.formulation import Problem
from bnb.proof import Proof
from bnb.protocols import Pass
from bnb.search import Search
from bnb.store import Frontier
from bnb.store.chains import LINK
from bnb.store.heap import ENTRY

_FIRST_SAVE_SECONDS = 1.0
_LONGEST_INTERVAL_SECONDS = 60.0
_SHARE_OF_TIME = 0.01
_LEVELS = ("discarded", "unresolved", "proved", "trial", "root_bound")
_TOLERANCES = ("gap", "absolute_gap", "user_cutoff")


class Checkpoint:
    """Saves a search from time to time, and resumes it. Warm starts and cuts are not kept."""

    def __init__(self, search: Search, problem: Problem) -> None:
        options, formulation = search.options, search.formulation
        assert options.checkpoint is not None
        self.search, self.path = search, options.checkpoint
        fingerprint = getattr(problem, "fingerprint", None) or formulation.fingerprint
        if fingerprint is None:
            raise InputError(
                "checkpoint: the formulation needs a `fingerprint` that names its problem's data"
            )
        check_writable(self.path)
        box = search.store.root.astype("<f8").round(9) + 0.0
        self._identity = {
            "problem": fingerprint,
            "method": options.method.strip().lower(),
            "settings": json.loads(to_json(dict(options.settings))),
            "formulation": hashlib.sha256(box.tobytes() + formulation.integer.tobytes()).hexdigest(),
        }
        context = search.context
        self._tolerances = {name: repr(getattr(context, name)) for name in _TOLERANCES}
        self._next_save = clock.now() + _FIRST_SAVE_SECONDS
        context.chores.append(self._save_if_due)

    def _save_if_due(self) -> None:
        began = clock.now()
        if began >= self._next_save:
            self.save()
            now = clock.now()
            usual = min(
                max(_FIRST_SAVE_SECONDS, 0.1 * (now - self.search.context.began)), _LONGEST_INTERVAL_SECONDS
            )
            self._next_save = now + max(usual, (now - began) / _SHARE_OF_TIME)

    def save(self) -> None:
        """Write the file. If that fails the last one stays, and the search goes on."""
        body = {
            "format": FORMAT,
            "content": "checkpoint",
            **self._identity,
            **json.loads(to_json(self._state())),
        }
        try:
            write_text(self.path, json.dumps(body | {"checksum": _checksum(body)}) + "\n")
        except OSError as error:
            warnings.warn(f"{self.path}: the checkpoint was not saved: {error.strerror}", RuntimeWarning, 2)

    def _state(self) -> dict[str, Any]:
        search, context = self.search, self.search.context
        proof = asdict(search.proof) | {name: repr(getattr(search.proof, name)) for name in _LEVELS}
        parts = [search.store.copy_out(with_current=search.current is not None), *search.lent]
        return {
            "design": context.design,
            "tolerances": self._tolerances,
            "nodes": search.nodes,
            "statistics": {"relaxations": search.bounder.calls, **context.statistics},
            "details": context.details,
            "proof": proof | {"passes": [(repr(bound), nodes) for bound, nodes in search.proof.passes]},
            "pseudo_costs": _pack(search.pseudo_costs.sums.astype("<f8")),
            "open": [{"entries": _pack(part.entries), "links": _pack(part.links)} for part in parts],
        }

    def resume(self) -> bool:
        """Load the file into the search, if there is one. A file that does not fit is refused, untouched."""
        if not Path(self.path).exists():
            return False
        stored = read_stored(self.path, "checkpoint")
        if stored.pop("checksum", None) != _checksum(stored):
            raise InputError(f"{self.path}: the checkpoint is damaged: its checksum does not match")
        for name, ours in self._identity.items():
            if stored.get(name) != ours:
                shown = f" ({stored.get(name)}, not {ours})" if name in ("method", "settings") else ""
                article = "other" if name == "settings" else "another"
                raise InputError(f"{self.path}: the checkpoint belongs to {article} {name}{shown}")
        try:
            self._restore(stored)
        except (KeyError, TypeError, ValueError, zlib.error) as error:
            raise InputError(f"{self.path}: the checkpoint is damaged: {error}") from None
        return True

    def _restore(self, stored: dict[str, Any]) -> None:
        search, context = self.search, self.search.context
        proof = stored["proof"] | {name: float(stored["proof"][name]) for name in _LEVELS}
        search.proof = Proof(
            **proof | {"passes": [Pass(float(bound), nodes) for bound, nodes in proof["passes"]]}
        )
        search.nodes = int(stored["nodes"])
        search.node_limit += search.nodes  # Limits are for one run, so that the same command makes progress.
        search.pseudo_costs.sums[:] = _unpack(stored["pseudo_costs"], "<f8").reshape(
            search.pseudo_costs.sums.shape
        )
        for part in stored["open"]:
            frontier = Frontier(_unpack(part["entries"], ENTRY), _unpack(part["links"], LINK), {})
            if not frontier.is_consistent(len(search.store.integer)):
                raise ValueError("its open nodes do not fit the problem")
            search.store.merge(frontier)
            if search.recorder:
                search.recorder.roots += frontier.entries["id"].tolist()
        if stored["design"] is not None and not context.offer(stored["design"]):
            raise ValueError("its design is infeasible")
        context.statistics = Counter(stored["statistics"])
        search.bounder.calls = context.statistics.pop("relaxations")
        context.details |= stored["details"]
        context.cutoff = min(search.proof.trial, context.final_cutoff())
        context.improved &= search.formulation.after_design == "stop"  # The design is no cause to restart.
        if search.proof.unbounded:
            context.stop = "unbounded"
        elif stored["tolerances"] != self._tolerances and search.proof.discarded < context.cutoff:
            # A looser gap or a lower cutoff discarded what matters now. Only a fresh pass finds it again.
            search.passes.restart()


def _checksum(body: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()


def _pack(array: Records) -> str:
    return base64.b64encode(zlib.compress(array.tobytes(), 1)).decode()


def _unpack(text: str, dtype: Any) -> Records:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), dtype).copy()
