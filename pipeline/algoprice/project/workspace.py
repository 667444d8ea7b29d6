"""A project's folder while a command has it to itself: what each result should be made from, and which are stale."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from pydantic_core import to_jsonable_python

from algoprice.digests import Digests, digest_of
from algoprice.panel.simulation.options import MARKER
from algoprice.project import paths
from algoprice.project.digests import code_digest
from algoprice.project.graph import SPELLS, STAGES, Step, chain, market_steps
from algoprice.project.outputs import Outputs, recorded_steps
from algoprice.project.project import Input, Project
from algoprice.workers import in_order

Tell = Callable[[str], None]  # hears what the user should know and that is no error


@contextmanager
def taking_turns(root: Path, tell: Tell) -> Iterator[Digests]:
    """Have the folder alone, waiting for any other run to end. The system frees the lock if the process dies."""
    (root / paths.STATE).mkdir(parents=True, exist_ok=True)
    lock = FileLock(root / paths.STATE / "lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        tell(f"Another run of algoprice is at work in {root.resolve()}. Waiting for it to end.")
        lock.acquire()
    try:
        digests = Digests(root / paths.HASHES)
        yield digests
        with suppress(OSError):  # they only save time
            digests.save()
    finally:
        lock.release()


def replication_made_from() -> str:
    return digest_of(_release("replicate"))


def _release(stage: str) -> dict[str, str]:
    """What tells one build of algoprice from another, as far as a stage is concerned."""
    return {"algoprice": _version(), "code": code_digest(stage)}


@cache
def _version() -> str:
    return version("algoprice")


class Workspace:
    """The results in a project's folder, against the params file and the inputs as they are now."""

    def __init__(self, project: Project, digests: Digests, tell: Tell) -> None:
        self.project, self.digests, self.tell = project, digests, tell
        self._made_from: dict[Step, str] = {}

    def outputs(self, step: Step) -> Outputs:
        return Outputs(self.project.root, step, self.digests, self.tell)

    def steps(self, name: str, until: str = "report") -> list[Step]:
        """A market's steps in order, up to and including ``until``. Any simulation that it reads comes first."""
        behind = dict.fromkeys(map(self.project.simulation_writing, self.project.inputs(name)))
        stages = chain(self.project.market(name).panel is not None, until)
        return [*(Step("simulate", made) for made in behind if made), *(Step(stage.name, name) for stage in stages)]

    def all_steps(self) -> list[Step]:
        """Every step that the params file can ask for, each after those that it reads."""
        steps = [Step("simulate", name) for name in self.project.params.simulations]
        steps += [step for name in self.project.params.all_markets for step in self.steps(name)]
        return [*dict.fromkeys(steps), Step("replicate"), Step("index")]

    def earlier(self, step: Step) -> list[Step]:
        """The steps of the same market whose results ``step`` reads."""
        if step.stage not in STAGES:
            return []
        reads = ["ingest" if name == SPELLS else name for name in STAGES[step.stage].reads]
        stages = chain(self.project.market(step.market).panel is not None)
        return [Step(stage.name, step.market) for stage in stages if stage.name in reads]

    def reported(self) -> list[str]:
        """The markets that have a report."""
        records = {name: self.project.layout(name).record("report") for name in self.project.params.all_markets}
        return [name for name, record in records.items() if (record / "summary.json").is_file()]

    def recipe(self, step: Step) -> dict[str, Any]:
        """What a step's results depend on, apart from what other steps write."""
        settings: dict[str, Any] = {}
        if step.stage == "simulate":
            settings = {"simulation": self.project.params.simulations[step.market]}
        elif step.stage in STAGES:
            settings = self.project.settings(step.market, STAGES[step.stage])
            settings.pop("memory_limit", None)  # it changes no result
        if step.stage == "ingest":
            settings["inputs"] = self._inputs_digest(step.market, simulated=False)
        return _release(step.stage) | to_jsonable_python(settings)

    def made_from(self, step: Step) -> str:
        """A hash of all that a step's results depend on, through however many steps."""
        if step.stage == "replicate":
            return replication_made_from()
        if step.stage == "index":
            listed = [*(Step("report", name) for name in self.reported()), Step("replicate")]
            pages = {str(page): {receipt.made_from for receipt in self.outputs(page).receipts()} for page in listed}
            return digest_of([self.recipe(step), {page: sorted(origins) for page, origins in pages.items()}])
        if step not in self._made_from:
            simulated = self._inputs_digest(step.market, simulated=True) if step.stage == "ingest" else None
            self._made_from[step] = digest_of([self.recipe(step), simulated, *map(self.made_from, self.earlier(step))])
        return self._made_from[step]

    def inputs_have_changed(self) -> None:
        """To be called once a simulation has written or lost its files."""
        self._made_from.clear()

    def remove_stale(self, asked: Collection[str]) -> list[Step]:
        """Remove every result that today's params, inputs and code would not give, and return their steps.

        Where a market's inputs cannot be found, as when a disk is not mounted, its spells may be the last copy of the
        prices, so they stay. So do its other results, unless it is among the markets ``asked`` for.
        """
        project = self.project
        wanted = self.all_steps()
        unreachable = [name for name in project.params.markets if project.missing_inputs(name)]
        spared = [
            step for name in unreachable for step in market_steps(name) if step.stage == "ingest" or name not in asked
        ]
        removed = [step for step in recorded_steps(project.root) if step not in wanted and self._is_abandoned(step)]
        for step in removed:
            self.outputs(step).discard()
        for step in wanted:
            outputs = self.outputs(step)
            if step in spared or not outputs.exist() or (step.stage == "index" and self._is_anothers(step)):
                continue
            if not outputs.are_from(self.made_from(step)):
                outputs.discard()
                removed.append(step)
        return removed

    def _is_abandoned(self, step: Step) -> bool:
        """Whether results that the params file no longer asks for were made for it, and are read by no market."""
        outputs = [self.project.root / output for output in step.outputs]
        is_read = paths.first_within((given.path for given in self.project.all_inputs()), outputs)
        return self.outputs(step).exist() and not is_read and not self._is_anothers(step)

    def _is_anothers(self, step: Step) -> bool:
        """Whether another params file in the same folder asked for it."""
        askers = {receipt.params for receipt in self.outputs(step).receipts()} - {self.project.file.name}
        return any((self.project.root / name).is_file() for name in askers)

    def _inputs_digest(self, name: str, simulated: bool) -> str:
        inputs = self.project.inputs(name)
        chosen = [given for given in inputs if bool(self.project.simulation_writing(given)) == simulated]
        return digest_of({given.key: self._file_digests(given) for given in chosen})

    def _file_digests(self, given: Input) -> list[tuple[str, str | None]]:
        """A file's name counts too, since it can hold a seller or a date."""
        is_folder = given.path.is_dir()
        files = given.files() if is_folder else [*given.files(), given.path.parent / MARKER]
        names = [file.relative_to(given.path).as_posix() if is_folder else file.name for file in files]
        return list(zip(names, in_order(self.digests.of, files, "looking for changed files"), strict=True))
