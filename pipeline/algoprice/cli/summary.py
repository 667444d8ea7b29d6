"""What the terminal says of a run that has ended."""

from algoprice import store
from algoprice.cli.terminal import bullet, say
from algoprice.panel.tables import SIMULATED
from algoprice.project import paths
from algoprice.project.graph import chain
from algoprice.project.project import Project
from algoprice.report import tables
from algoprice.text import counted


def summarise(project: Project, names: list[str], until: str) -> None:
    """Say what each market's run found, and where to read more."""
    for name in names:
        if until == "report":
            _findings(project, name)
        else:
            _stopped_early(project, name, until)
    if until == "report" and len(names) > 1:
        say(f"All markets: {(project.root / paths.INDEX).resolve()}")


def _findings(project: Project, name: str) -> None:
    place = project.layout(name)
    report = store.read_record(place.record("report"))
    say(_titled(name, tables.SIMULATED.read(report)))
    for finding in tables.FINDINGS.read(report):
        count = len(finding["warnings"])
        caution = f" [{counted(count, 'caution')} in the report]" if count else ""
        bullet(finding["text"] + caution)
    say(f"Report: {(place.report / 'index.html').resolve()}")


def _titled(name: str, simulated: bool) -> str:
    return f"{name} (simulated data)" if simulated else name


def _stopped_early(project: Project, name: str, until: str) -> None:
    """With no report to carry them, the warnings are shown here."""
    place = project.layout(name)
    has_panel = project.market(name).panel is not None
    stages = chain(has_panel, until)
    if not stages:
        say(f"{name} has no panel, so it has no stage up to {until}.")
        return
    simulated = has_panel and store.read_value(place.record(SIMULATED.stage), SIMULATED)
    say(f"{_titled(name, simulated)}: ran up to {until}")
    for stage in stages:
        for note in store.read_notes(place.record(stage.name)):
            if note.level != "info":
                bullet(f"{note.level}: {note.text}")
    say(f"Results: {place.models.resolve()}")
