"""What the terminal says of a run that has ended."""

from algoprice import store
from algoprice.cli.terminal import bullet, say
from algoprice.project import paths
from algoprice.project.graph import chain
from algoprice.project.project import Project
from algoprice.report.tables import FINDINGS, SIMULATED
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
    say(f"{name} (simulated data)" if SIMULATED.read(report) else name)
    for finding in FINDINGS.read(report):
        count = len(finding["warnings"])
        caution = f" [{counted(count, 'warning')} in the report]" if count else ""
        bullet(finding["text"] + caution)
    say(f"Report: {(place.report / 'index.html').resolve()}")


def _stopped_early(project: Project, name: str, until: str) -> None:
    """With no report to carry them, the warnings are shown here."""
    place = project.layout(name)
    stages = chain(project.market(name).panel is not None, until)
    if not stages:
        say(f"{name} has no panel, so it has no stage up to {until}.")
        return
    simulated = store.read_values(place.record(stages[0].name)).get("simulated")
    say(f"{name}{' (simulated data)' if simulated else ''}: ran up to {until}")
    for stage in stages:
        for note in store.read_notes(place.record(stage.name)):
            if note.level != "info":
                bullet(f"{note.level}: {note.text}")
    say(f"Results: {place.models.resolve()}")
