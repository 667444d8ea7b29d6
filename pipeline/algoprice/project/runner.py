"""Run stages: a market's whole chain for `algoprice run`, or one at a time for DVC."""

import sys
from importlib import import_module

from algoprice import progress, store
from algoprice.errors import require_known
from algoprice.project import paths, settings
from algoprice.project.graph import STAGES, Stage, chain
from algoprice.project.project import Project

_STAMP = ".settings.json"  # in a simulation's folder: what it was made from


def run_markets(project: Project, market: str | None, until: str) -> list[str]:
    """Take one market, or all, through the stages up to ``until``. Returns the markets' names."""
    require_known([until], STAGES, "stage", "--until")
    names = list(project.params.all_markets) if market is None else [market]
    for name in names:
        if simulation := project.simulation_behind(name):
            _simulate(project, simulation)
        stages = chain(project.market(name).panel is not None, until)
        for stage in stages:
            _run(project, name, stage)
            if stage.name == "ingest":
                _check_sellers(project, name)
    if until == "report":
        _index(project)
    return names


def run_stage(project: Project, stage: str, market: str | None) -> None:
    """Run one stage of dvc.yaml on what the earlier ones have stored."""
    require_known([stage], ["settings", "simulate", *STAGES, "index"], "stage", "algoprice stage")
    if stage == "settings":
        settings.run(project)
    elif stage == "index":
        _index(project)
    elif stage == "simulate":
        require_known([market or ""], project.params.simulations, "simulation", "--market")
        _simulate(project, market or "")
    else:
        name = market or ""
        has_panel = project.market(name).panel is not None
        require_known([stage], [step.name for step in chain(has_panel)], "stage", f"market {name}")
        if has_panel and stage != "ingest":
            _check_sellers(project, name)
        _run(project, name, STAGES[stage])


def _run(project: Project, name: str, stage: Stage) -> None:
    """A stage's old outputs go first, as under DVC, so that a failure leaves none to be taken for new ones."""
    place = project.layout(name)
    for output in place.outputs(stage.name, stage.files):
        store.remove(output)
    with progress.step(f"{name}: {stage.name}"):
        import_module(f"algoprice.stages.{stage.name}").run(place, **project.settings(name, stage))
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()  # or one stage's memory would add to the next one's peak


def _check_sellers(project: Project, name: str) -> None:
    project.check_sellers(name, store.read_values(project.layout(name).record("ingest"))["sellers"])


def _simulate(project: Project, name: str) -> None:
    folder, options = project.layout(name).generated, project.params.simulations[name]
    wanted = settings.fingerprint({"simulation": options})
    if (folder / _STAMP).exists() and store.read_json(folder / _STAMP) == wanted:
        return
    with progress.step(f"{name}: simulate"):
        import_module("algoprice.stages.simulate").run(folder, options)
    store.write_json(folder / _STAMP, wanted)


def _index(project: Project) -> None:
    with progress.step(paths.INDEX.as_posix()):
        import_module("algoprice.stages.index").run(project.root, project.reported())
