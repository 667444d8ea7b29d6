"""Run stages: a market's whole chain for `algoprice run`, or one at a time for DVC.

Each command first makes sure that no user's file is in the way, then removes the results that are stale, and then runs
the steps whose results are missing. So whenever it stops, for whatever reason, each result is current or absent.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from importlib import import_module
from pathlib import Path

from algoprice import progress, store, workers
from algoprice.digests import Digests
from algoprice.errors import InputError, require_known
from algoprice.panel.tables import PERIODS, SELLERS
from algoprice.project import dvc, dvc_checks, paths, privacy
from algoprice.project.graph import STAGES, Step
from algoprice.project.outputs import Outputs
from algoprice.project.project import Project
from algoprice.project.workspace import Tell, Workspace, replication_made_from, taking_turns
from algoprice.text import counted, listed, rate


@contextmanager
def working_on(project: Project, tell: Tell) -> Iterator[Workspace]:
    """The project's folder, for this command alone."""
    project.check_files()
    with taking_turns(project.root, tell) as digests:
        yield Workspace(project, digests, tell)


def check_project(project: Project, tell: Tell) -> None:
    """Refuse whatever would stop `dvc repro` before its first analysis, and write nothing."""
    project.check_files()
    dvc_checks.check(project)
    workspace = Workspace(project, Digests(project.root / paths.HASHES), tell)
    steps = [Step("settings"), *(step for step in workspace.all_steps() if step.stage != "replicate")]
    _require_room(workspace, steps)
    _point_out_unignored(workspace)
    if dvc.lacks_safeguards(project.root):
        remedy = f"`algoprice stage settings` renews {dvc.FILE}, and so does `algoprice run`."
        for file in (file for step in steps for file in workspace.outputs(step).others_files()):
            raise InputError(f"With this {dvc.FILE}, `dvc repro` would delete {file}. {remedy}")
        tell(f"With this {dvc.FILE}, DVC misses some changes and would delete files put among the outputs. {remedy}")


def run_markets(
    workspace: Workspace, market: str | None, until: str, scheduler: str | None = None, force: bool = False
) -> list[str]:
    """Take one market, or all, through the stages up to ``until``. Returns the markets' names."""
    require_known([until], STAGES, "stage", "--until")
    project = workspace.project
    names = list(project.params.all_markets) if market is None else [market]
    steps = list(dict.fromkeys(step for name in names for step in workspace.steps(name, until)))
    steps += [Step("index")] if until == "report" else []
    _require_room(workspace, steps)
    with _workers(project, scheduler):
        renew_dvc_file(project, workspace.tell)
        stale = workspace.remove_stale(names)
        _tell_of_removed(workspace, [step for step in stale if step not in steps])
        current = [step for step in steps if not _bring_up_to_date(workspace, step, force)]
    if current and len(current) == len(steps):
        workspace.tell("Nothing has changed since the last run.")
    _point_out_unignored(workspace)
    return names


def run_stage(workspace: Workspace, stage: str, market: str | None, force: bool = False) -> None:
    """Run one stage of dvc.yaml, after any that it reads and that is not current."""
    require_known([stage], ["settings", "simulate", *STAGES, "stylised", "index"], "stage", "algoprice stage")
    project = workspace.project
    under_dvc = "DVC_STAGE" in os.environ
    if dvc.lacks_safeguards(project.root):
        _protect_from_dvc(workspace, under_dvc)
    if stage == "settings":
        _settings(workspace)
        return
    steps = _steps_up_to(workspace, stage, market or "")
    _require_room(workspace, steps)
    with _workers(project, None):
        if not under_dvc:  # or `settings` has done it, and DVC now counts on the outputs that it has passed
            workspace.remove_stale([market or ""])
        for step in steps:
            _bring_up_to_date(workspace, step, force and stage in (step.stage, "stylised"))


def run_replication(root: Path, tell: Tell, force: bool = False) -> None:
    """It needs no params file."""
    with taking_turns(root, tell) as digests:
        outputs, made_from = Outputs(root, Step("replicate"), digests, tell), replication_made_from()
        if force or not outputs.are_current(made_from):
            with outputs.replacing("", made_from) as draft:
                import_module("algoprice.stages.replicate").run(draft)


def renew_dvc_file(project: Project, tell: Tell) -> bool:
    """Add the safeguards to a dvc.yaml that lacks them. Returns whether it did."""
    if not dvc.lacks_safeguards(project.root):
        return False
    privacy.ignore_in_git(project.root, [], tell)  # or `dvc exp run` would commit the outputs that it does not cache
    if renewed := dvc.add_safeguards(project.root):
        tell(f"{project.root / dvc.FILE} has been renewed, so that DVC keeps your files and sees every change.")
    return renewed


def _protect_from_dvc(workspace: Workspace, under_dvc: bool) -> None:
    """A DVC that is running has read the old dvc.yaml, and will still empty each output folder that it comes to."""
    renewed = renew_dvc_file(workspace.project, workspace.tell)
    for step in workspace.all_steps() if under_dvc else ():
        for file in workspace.outputs(step).others_files():
            remedy = "Run `dvc repro` again, and it will be kept." if renewed else "Move it out of that folder."
            raise InputError(f"Stopped, because DVC was about to delete {file}. {remedy}")


def _steps_up_to(workspace: Workspace, stage: str, name: str) -> list[Step]:
    if stage == "index":
        return [*(step for market in workspace.reported() for step in workspace.steps(market)), Step("index")]
    if stage == "simulate":
        require_known([name], workspace.project.params.simulations, "simulation", "--market")
        return [Step(stage, name)]
    steps = workspace.steps(name)
    if stage == "stylised":
        return steps
    require_known([stage], [step.stage for step in steps], "stage", f"market {name}")
    needed = {Step(stage, name)}
    for step in reversed(steps):
        if step in needed or step.stage == "simulate":
            needed |= {step, *workspace.earlier(step)}
    if stage != "ingest" and Step("ingest", name) in needed and not workspace.outputs(Step("ingest", name)).exist():
        spells = workspace.project.layout(name).spells
        raise InputError(f"{spells} is missing. Run the stages that make it: `algoprice run` or `dvc repro`.")
    return [step for step in steps if step in needed]


def _settings(workspace: Workspace) -> None:
    """The first stage under DVC. It writes the files by which DVC sees whose settings, inputs or code have changed."""
    project = workspace.project
    steps = [step for step in workspace.all_steps() if step.market]
    _require_room(workspace, [*steps, Step("settings"), Step("index")])
    stale = workspace.remove_stale(project.params.all_markets)
    _tell_of_removed(workspace, [step for step in stale if step not in steps])
    dvc_checks.check(project)
    _point_out_unignored(workspace)
    with workspace.outputs(Step("settings")).replacing(project.file.name, "settings") as draft:
        for step in steps:
            store.write_json(paths.Layout(draft, step.market).settings(step.stage), workspace.recipe(step))
        store.write_json(draft / paths.REPLICATION_SETTINGS, workspace.recipe(Step("replicate")))


def _require_room(workspace: Workspace, steps: Sequence[Step]) -> None:
    for step in steps:
        workspace.outputs(step).require_room()


def _point_out_unignored(workspace: Workspace) -> None:
    """A market that was added by hand, or a project that `init` never saw, has no lines in .gitignore."""
    project = workspace.project
    copies = [project.layout(name).spells.parent for name in project.params.markets]
    privacy.point_out_unignored(
        project.root, [*(given.path for given in project.all_inputs()), *copies], workspace.tell
    )


def _workers(project: Project, scheduler: str | None) -> AbstractContextManager[None]:
    shared = (project.root / paths.STATE).resolve()
    return workers.working(scheduler or project.params.scheduler, project.params.memory_limit, shared)


def _tell_of_removed(workspace: Workspace, steps: Sequence[Step]) -> None:
    stages: dict[str, list[str]] = {}
    for step in steps:
        if step.market:
            stages.setdefault(step.market, []).append(step.stage)
    for name, removed in stages.items():
        workspace.tell(f"{name}: removed the results of {listed(removed)}, which were out of date.")
    if Step("replicate") in steps:
        workspace.tell(f"Removed the out-of-date {paths.REPLICATION}. `algoprice replicate` makes it again.")


def _bring_up_to_date(workspace: Workspace, step: Step, force: bool) -> bool:
    """Run a step unless its results are current. Returns whether it ran."""
    project, outputs = workspace.project, workspace.outputs(step)
    with progress.step(f"{step.market}: {step.stage}" if step.market else step.stage):
        for given in project.missing_inputs(step.market) if step.stage == "ingest" else ():
            raise given.not_found(project.key(step.market))
        made_from = workspace.made_from(step)
        must_run = force or not outputs.are_current(made_from)
        if must_run:
            with outputs.replacing(project.file.name, made_from) as draft:
                _work(workspace, step, draft)
    if step.stage == "ingest":
        record = store.read_without_tables(project.layout(step.market).record(step.stage))
        sellers = SELLERS.read(record)
        project.check_sellers(step.market, sellers)
        _point_out_many_periods(workspace, step.market, len(sellers), PERIODS.read(record))
    return must_run


def _point_out_many_periods(workspace: Workspace, name: str, sellers: int, periods: int) -> None:
    """Sums by period cannot be cut into partitions, so a limit on memory cannot bound them."""
    limit, needed = workspace.project.params.memory_limit, workers.bytes_for_periods(sellers, periods)
    if limit and needed > workers.bytes_in(limit):
        workspace.tell(
            f"{name}: {counted(sellers, 'seller')} over {periods:,} periods will need about {rate(needed / 2**30)} GB, "
            f"which is over the memory_limit of {limit}. For less, set a longer panel.step_minutes, or keep fewer "
            "sellers or dates."
        )


def _work(workspace: Workspace, step: Step, draft: Path) -> None:
    project, run = workspace.project, import_module(f"algoprice.stages.{step.stage}").run
    reads = tuple(earlier.stage for earlier in workspace.earlier(step))
    place = paths.Layout(project.root, step.market, step.stage, draft, reads)
    if step.stage == "index":
        run(project.root, workspace.reported(), draft)
    elif step.stage == "simulate":
        run(place.generated, project.params.simulations[step.market])
        workspace.inputs_have_changed()
    else:
        run(place, **project.settings(step.market, STAGES[step.stage]))
