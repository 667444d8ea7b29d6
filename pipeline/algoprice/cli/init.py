"""`algoprice init`: look at the user's files, write a project for them, and say what was understood."""

import os
import re
import shlex
import shutil
from pathlib import Path

from algoprice import store
from algoprice.cli import params_text
from algoprice.cli.default import with_default
from algoprice.cli.scaffold import set_up_project
from algoprice.cli.terminal import bullet, say, showing_progress
from algoprice.errors import InputError
from algoprice.panel.detect.settings import Proposal, propose
from algoprice.panel.formats.folders import journals
from algoprice.panel.formats.sources import price_files
from algoprice.panel.options import PanelOptions
from algoprice.project import paths
from algoprice.project.params import Params
from algoprice.project.paths import within
from algoprice.project.project import Project, parse_yaml, read_text
from algoprice.text import counted

_SIMULATED = "simulated"
_MOST_SELLERS_SHOWN = 12


def initialise(files: list[Path], params: Path, market: str | None, timezone: str | None) -> None:
    """Add a market to ``params``, making the file and the DVC set-up where they are missing."""
    text = read_text(params) if params.exists() else params_text.HEADER
    written = parse_yaml(params, text)
    taken = list(Project.parse(params, text).params.all_markets) if written and any(written.values()) else []
    name = market or (_name_for(files, taken) if files else _SIMULATED)
    if name in taken and files:
        raise InputError(f"{params} already has a market called {name!r}. Choose another name with --market.")
    Params.parse({"markets": {name: {"panel": {"path": "."}}}}, "--market")
    proposal = None
    if files:
        proposal = _add_files(files, params, text, name, timezone)
    elif name in taken:
        say(f"{params} already has the market {name}.")
    else:
        _add_simulation(params, text, name)
    under_dvc = set_up_project(params, files)
    if proposal and proposal.failure:
        raise InputError(f"no sound proposal. {proposal.failure} The market {name} in {params} is a draft to mend.")
    if proposal and proposal.unshared:
        command = shlex.join(["algoprice", "match", *map(str, files), "--output", "matches.csv"])
        say(f"No product is shared between sellers, so they cannot be compared yet. First run `{command}`.")
    if under_dvc:
        folder = "" if params.parent == Path() else f" in {params.parent}"
        say(f"Then run `dvc repro` or `algoprice run`{folder}.")
    else:
        say(f"Then run `algoprice run --params {params}`. (DVC needs a params.yaml and a dvc.yaml of our own.)")


def _add_simulation(params: Path, text: str, name: str) -> None:
    text = with_default(params, text, name)
    Project.parse(params, text)
    store.write_text(params.resolve(), text)
    say(f"Added the simulated market to {params}. For your own prices: algoprice init FILES")


def _add_files(files: list[Path], params: Path, text: str, name: str, timezone: str | None) -> Proposal:
    given = {"timezone": timezone} if timezone else {}
    PanelOptions.parse({"path": ".", **given}, "--timezone")
    root = params.parent
    source, to_copy = _source(files, root, name)
    with showing_progress():
        proposal = propose(to_copy or [source], given)
    if proposal.failure and not proposal.rows:
        raise InputError(f"no sound proposal for {files[0]}, so nothing was written. {proposal.failure}")
    if lookup := proposal.panel.get("lookup"):
        lookup["path"] = _lookup_path(Path(lookup["path"]), root, source, to_copy)
    lines = _market_lines(proposal, _path_from(root, source), given)
    text = params_text.with_entry(params, text, "markets", name, lines)
    Project.parse(params, text)
    if to_copy:
        _copy(to_copy, source)
    store.write_text(params.resolve(), text)
    _describe(proposal)
    if to_copy:
        say(f"A market reads one file or one folder, so the files were copied to {source}. Add later ones there.")
    say(f"Added the market {name} to {params}.")
    if proposal.questions:
        say("The files cannot settle these. Each is marked CHECK there:")
        for key, question in proposal.questions.items():
            bullet(f"{key}: {question}")
    return proposal


def _lookup_path(table: Path, root: Path, source: Path, to_copy: list[Path]) -> str:
    """Where the side table will be once the files are copied. It is written as relative if the prices' path is."""
    if table.resolve() in to_copy:
        table = source / table.resolve().relative_to(_common_folder(to_copy))
    return _path_from(root, table if source.is_absolute() else Path(os.path.relpath(table)))


def _source(files: list[Path], root: Path, name: str) -> tuple[Path, list[Path]]:
    """The one path that the market will read, and the files that must first be copied there."""
    for file in files:
        if not file.exists():
            raise InputError(f"There is no file or folder {file}. Check the path.")
    if len(files) == 1 and not within(root, files[0]):
        return files[0], []
    chosen = sorted({found.resolve() for file in files for found in (price_files(file) if file.is_dir() else [file])})
    ours = [root / folder for folder in (paths.DATA, paths.MODELS, paths.REPORTS)]
    if (root / "dvc.yaml").exists() and any(within(root, file) for file in files):
        chosen = [file for file in chosen if not any(within(file, folder) for folder in ours)]
    if not chosen:
        raise InputError(f"There are no price files in {files[0]}. Name the files, or the folder that holds them.")
    folder = _common_folder(chosen)
    if not within(root, folder) and chosen == sorted(file.resolve() for file in price_files(folder)):
        return folder, []
    copies = root / paths.RAW / name
    if copies.exists():
        raise InputError(f"{copies} exists, so the files cannot be copied there. Choose another name with --market.")
    return copies, chosen


def _common_folder(files: list[Path]) -> Path:
    return Path(os.path.commonpath([file.parent for file in files]))


def _copy(files: list[Path], target: Path) -> None:
    folder = _common_folder(files)
    with store.atomic(target) as draft:
        for file in files:
            copy = draft / file.relative_to(folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            for part in (file, *journals(file)):  # a database's latest rows may lie beside it
                shutil.copyfile(part, copy.with_name(part.name))


def _path_from(root: Path, source: Path) -> str:
    """A path for the params file: relative, unless the user gave an absolute one outside the project."""
    if source.is_absolute() and not within(source, root):
        return source.as_posix()
    return Path(os.path.relpath(source.resolve(), root.resolve())).as_posix()


def _name_for(files: list[Path], taken: list[str]) -> str:
    first = files[0].resolve()
    label = first.name.split(".")[0] if len(files) == 1 else first.parent.name
    stem = re.sub(r"[^\w-]+", "-", label.lower()).strip("-")[:40] or "market"
    stem = "market" if stem in paths.RESERVED_NAMES else stem
    used = {name.casefold() for name in taken}
    return next(name for name in (stem, *(f"{stem}-{count + 2}" for count in range(len(used)))) if name not in used)


def _market_lines(proposal: Proposal, path: str, given: dict[str, str]) -> list[str]:
    content = {"panel": {"path": path, "timezone": "UTC", **proposal.panel, **given}}
    if proposal.cleaning:
        content["cleaning"] = proposal.cleaning
    comments = {}
    for key in {**proposal.reasons, **proposal.alternatives, **proposal.questions}:
        others = proposal.alternatives.get(key)
        parts = [
            proposal.reasons.get(key),
            others and f"Other candidates: {params_text.inline(list(others))[1:-1]}.",
            key in proposal.questions and f"CHECK: {proposal.questions[key]}",
        ]
        comments[key if key.startswith("cleaning") else f"panel.{key}"] = " ".join(part for part in parts if part)
    kept = list(proposal.sellers)[: PanelOptions.model_fields["max_sellers"].default]
    return [*params_text.commented(content, comments), *params_text.suggestions(kept)]


def _describe(proposal: Proposal) -> None:
    span = f", from {proposal.span[0]} to {proposal.span[1]}" if proposal.span else ""
    say(f"Read {counted(proposal.rows, 'row')} in {counted(proposal.files, 'file')}{span}.")
    shown = [f"{seller} ({rows:,})" for seller, rows in list(proposal.sellers.items())[:_MOST_SELLERS_SHOWN]]
    more = ", ..." if len(proposal.sellers) > len(shown) else ""
    if shown:
        bullet(f"{', '.join(shown)}{more}", mark=f"{counted(len(proposal.sellers), 'seller')} (rows): ")
    if not proposal.preview.empty:
        say("A few rows, as understood:")
        for line in proposal.preview.to_string(index=False, max_colwidth=40).splitlines():
            say(f"  {line}")
    say("Settings proposed:")
    for line in params_text.commented(proposal.panel | proposal.cleaning, {}):
        say(f"  {line}")
