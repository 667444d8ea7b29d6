"""One step's files on disk: which are ours, what they were made from, and how they are replaced.

A step leaves a receipt with the hash of every file that it wrote. Only a file that still has that hash is ever deleted.
One copy of the receipt goes in each of the step's folders, so that it travels with them, and one in ``paths.STATE``,
which is written first, so that a run that is killed leaves nothing unaccounted for.
"""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path, PurePosixPath

from algoprice import store
from algoprice.digests import Digests
from algoprice.errors import InputError
from algoprice.project import paths, unreceipted
from algoprice.project.graph import STAGES, Step

RECEIPT = ".algoprice"
PUT_AWAY = paths.STATE / "earlier"  # results that had no receipt
_RECEIPTS = paths.STATE / "receipts"
_BEING_WRITTEN = ""  # in place of a hash
# Files that every run of the step writes in its first folder, so that a clash is seen before any work is done.
_USUAL_NAMES = {"ingest": "panel.json", "report": "index.html", "replicate": "index.html"}


@dataclass(frozen=True)
class Receipt:
    """What a step wrote.

    Attributes:
        params: The name of the params file that asked for it, as several may share a folder.
        made_from: A hash of its settings, its code and its inputs. It is empty until the step has finished.
        files: The SHA-256 of each file, by its path from the project's folder.
    """

    stage: str
    market: str
    params: str
    made_from: str
    files: dict[str, str]

    @classmethod
    def read(cls, file: Path) -> Receipt | None:
        """None if ``file`` is missing or is no receipt."""
        try:
            content = json.loads(file.read_bytes())
            texts = [str(content[key]) for key in ("stage", "market", "params", "made_from")]
            return cls(texts[0], texts[1], texts[2], texts[3], dict(content["files"]))
        except (OSError, ValueError, KeyError, TypeError):
            return None

    @property
    def step(self) -> Step:
        return Step(self.stage, self.market)


def recorded_steps(root: Path) -> list[Step]:
    """Every step of a market or a simulation that has left a receipt in this folder."""
    patterns = (f"{_RECEIPTS.as_posix()}/*.json", f"{paths.MODELS}/*/*/{RECEIPT}", f"{paths.REPORTS}/*/{RECEIPT}")
    receipts = [Receipt.read(file) for pattern in patterns for file in sorted(root.glob(pattern))]
    steps = dict.fromkeys(receipt.step for receipt in receipts if receipt)
    return [step for step in steps if step.stage in (*STAGES, "simulate") and paths.NAME.fullmatch(step.market)]


class Outputs:
    """The outputs of ``step`` in the project at ``root``. ``tell`` hears of each file that is set aside."""

    def __init__(self, root: Path, step: Step, digests: Digests, tell: Callable[[str], None]) -> None:
        self._root, self._step, self._digests, self._tell = root, step, digests, tell
        self._copies = [root / _RECEIPTS / f"{step}.json", *(root / folder / RECEIPT for folder in step.folders)]
        first = root / step.folders[0]
        self._draft = first.with_name(store.DRAFT + first.name)  # on the same disk, even where a link leads to it

    def receipts(self) -> list[Receipt]:
        """Its receipts. They differ only where DVC or a user has put back files from another run."""
        return [receipt for receipt in map(Receipt.read, self._copies) if receipt and receipt.step == self._step]

    def exist(self) -> bool:
        return bool(self.receipts() or self._unreceipted())

    def are_from(self, made_from: str) -> bool:
        """Whether all that is left of the step was made from ``made_from``."""
        return {receipt.made_from for receipt in self.receipts()} == {made_from}

    def are_current(self, made_from: str) -> bool:
        """Whether the step was made from ``made_from``, and every file is still as it was written."""
        if not (self.are_from(made_from) and all(copy.is_file() for copy in self._copies[1:])):
            return False
        return all(self._digests.of(file) in digests for file, digests in self._listed().items())

    def others_files(self) -> list[Path]:
        """The files among the outputs that a user has put there or has edited."""
        listed = self._listed()
        ours = {*self._unreceipted(), *(file for file in listed if self._is_as_written(file, listed[file]))}
        ours |= set(filter(_is_a_receipt, self._copies))
        return [file for output in self._step.outputs for file in _files_in(self._root / output) if file not in ours]

    def require_room(self) -> None:
        """Refuse, before anything is touched, if a user's file stands where the step is sure to write."""
        wanted = [*self._step.files, *(folder / RECEIPT for folder in self._step.folders)]
        if self._step.stage in STAGES:
            wanted.append(self._step.folders[-1] / "summary.json")
        if self._step.stage in _USUAL_NAMES:
            wanted.append(self._step.folders[0] / _USUAL_NAMES[self._step.stage])
        leaving = {*self._listed(), *self._unreceipted(), *filter(_is_a_receipt, self._copies)}
        self._require_free(self._root / name for name in wanted if self._root / name not in leaving)

    def discard(self) -> None:
        """Remove the step's results, and keep all else."""
        listed, unreceipted_files = self._listed(), self._unreceipted()
        for file in dict.fromkeys([*listed, *unreceipted_files]):
            if self._is_as_written(file, listed.get(file, set())):
                file.unlink()
            elif file in unreceipted_files:
                self._put_away(file)
            elif file.is_file():
                kept = _unused(file.with_name(f"{file.stem}.edited{file.suffix}"))
                file.rename(kept)
                self._tell(f"{file} was changed after algoprice wrote it, so it is kept as {kept.name}.")
        for copy in reversed(self._copies):
            if _is_a_receipt(copy):
                copy.unlink()
        if self._draft.parent.is_dir():
            store.remove(self._draft)
        self._remove_empty_folders([*listed, *unreceipted_files, *self._copies[1:]])

    @contextmanager
    def replacing(self, params: str, made_from: str) -> Iterator[Path]:
        """Discard the old results, and yield a draft of the project's folder in which to fill the step's folders.

        The step's single files may be written there or in place. If the block fails, the step leaves nothing.
        """
        self.require_room()
        self.discard()
        claimed = dict.fromkeys((file.as_posix() for file in self._step.files), _BEING_WRITTEN)
        receipt = Receipt(self._step.stage, self._step.market, params, "", claimed)
        try:
            _write(receipt, self._copies[0])
            self._draft.mkdir(parents=True)
            yield self._draft
            self._move_in(receipt, made_from)
        except BaseException:
            self.discard()
            raise
        store.remove(self._draft)

    def _move_in(self, unfinished: Receipt, made_from: str) -> None:
        drafted = {file.relative_to(self._draft).as_posix(): file for file in _files_in(self._draft)}
        self._require_free(self._root / name for name in drafted)
        written = {name: self._root / name for name in unfinished.files} | drafted
        files = {name: digest for name in sorted(written) if (digest := self._digests.of(written[name]))}
        _write(replace(unfinished, files=files), self._copies[0])
        for name, file in drafted.items():
            with store.atomic(self._root / name) as near:
                shutil.move(file, near)
        for copy in reversed(self._copies):
            _write(replace(unfinished, files=files, made_from=made_from), copy)

    def _listed(self) -> dict[Path, set[str]]:
        """Each file in a receipt, with its hashes. A receipt has no say over what lies outside the step's outputs."""
        listed: dict[Path, set[str]] = {}
        starts = tuple(f"{output.as_posix()}/" for output in self._step.outputs)
        for receipt in self.receipts():
            for name, digest in receipt.files.items():
                if f"{name}/".startswith(starts) and ".." not in PurePosixPath(name.replace("\\", "/")).parts:
                    listed.setdefault(self._root / name, set()).add(digest)
        return listed

    def _unreceipted(self) -> list[Path]:
        if all(copy.is_file() for copy in self._copies[1:]):
            return []
        return unreceipted.recognised(self._root, self._step)

    def _is_as_written(self, file: Path, digests: set[str]) -> bool:
        if digests and file.name == "metrics.json" and unreceipted.opens_as_ours(file):
            return True  # DVC keeps a copy from each run, and `dvc exp run` puts one back without its receipt
        return file.is_file() and bool(digests) and (_BEING_WRITTEN in digests or self._digests.of(file) in digests)

    def _require_free(self, files: Iterable[Path]) -> None:
        for file in files:
            there = next(place for place in (file, *file.parents) if os.path.lexists(place))
            if there == file or not there.is_dir():
                raise InputError(
                    f"{there} is not algoprice's, and stands where the stage {self._step.stage} must write. It has "
                    "been left as it is. Move it or rename it, and run again."
                )

    def _put_away(self, file: Path) -> None:
        if not (self._root / PUT_AWAY).exists():
            self._tell(
                f"Results with no record of how they were made have been moved to {self._root / PUT_AWAY}. "
                "Delete that folder unless you had edited them."
            )
        target = _unused(self._root / PUT_AWAY / file.relative_to(self._root))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(file, target)

    def _remove_empty_folders(self, emptied: Iterable[Path]) -> None:
        """Below data, models and reports, which stay."""
        folders = {folder for file in emptied for folder in file.relative_to(self._root).parents[:-2]}
        for folder in sorted(folders, reverse=True):
            with suppress(OSError):  # it holds something, or is a link
                (self._root / folder).rmdir()


def _write(receipt: Receipt, file: Path) -> None:
    store.write_text(file, json.dumps(asdict(receipt), indent=1) + "\n")


def _is_a_receipt(file: Path) -> bool:
    """Any step's, as in a folder that was renamed with its market, and even one cut short by a loss of power."""
    return file.is_file() and b'{\n "stage": '.startswith(file.read_bytes()[:12])


def _files_in(place: Path) -> list[Path]:
    if not place.is_dir():
        return [place] if os.path.lexists(place) else []
    return sorted(path for path in place.rglob("*") if path.is_symlink() or not path.is_dir())


def _unused(path: Path) -> Path:
    """``path``, with a number added if that name is taken."""
    names = (path.with_stem(f"{path.stem}-{number}") if number > 1 else path for number in count(1))
    return next(name for name in names if not os.path.lexists(name))
