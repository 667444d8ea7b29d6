"""The files that make a folder a project. A user's own are added to, and never replaced."""

from collections.abc import Sequence
from pathlib import Path

from algoprice import store
from algoprice.cli.terminal import say
from algoprice.errors import InputError
from algoprice.project import dvc, dvc_checks, paths, privacy
from algoprice.project.project import Input, Project
from algoprice.project.runner import renew_dvc_file

_FILES = {
    ".dvc/config": "[core]\n    analytics = false\n    check_update = false\n",
    ".dvc/.gitignore": "/config.local\n/tmp\n/cache\n",
    f"{paths.RAW}/README.md": (
        "Put your price files and lookup tables here. algoprice only reads them, and git ignores them.\n"
    ),
}
_NOT_IGNORED = 1  # git answers 0 for an ignored file, and 128 outside a repository


def set_up_project(params: Path, files: Sequence[Path]) -> bool:
    """Keep the project's inputs out of git, with the ``files`` that they were copied from, and set up DVC.

    Returns whether DVC can run it. It cannot with a params file of another name, or with someone else's dvc.yaml.
    """
    project = Project.load(params)
    root = project.root
    private = [given.path for given in project.all_inputs()]
    for file in files:
        private += _originals(project, file) if paths.within(root, file) else [file]
    privacy.ignore_in_git(root, private, say)
    under_dvc = params.name == "params.yaml" and (dvc.is_ours(root) or not (root / dvc.FILE).exists())
    if under_dvc:
        _set_up_dvc(root)
        renew_dvc_file(project, say)
        try:
            dvc_checks.check(project)
        except InputError as fault:  # DVC would stop at some of these before any stage could give the remedy
            say(f"Before `dvc repro`: {fault}")
    if (root / ".dvc" / "config").is_file():
        privacy.turn_analytics_off(root, say)
    return under_dvc


def _originals(project: Project, folder: Path) -> list[Path]:
    """The files in a folder that holds the project, of which `init` has made copies."""
    raw = project.root / paths.RAW
    copied = {file.name for given in project.all_inputs() if paths.within(given.path, raw) for file in given.files()}
    return [file for file in Input("", folder).files() if file.name in copied]


def _set_up_dvc(root: Path) -> None:
    files = _FILES | {dvc.FILE: dvc.dvc_file()}
    # DVC can use git only in a repository that does not ignore the project.
    if not (root / ".dvc").exists() and privacy.git(root, "check-ignore", "-q", dvc.FILE).returncode != _NOT_IGNORED:
        files[".dvc/config.local"] = "[core]\n    no_scm = true\n"
    for name, text in files.items():
        if not (root / name).exists():
            store.write_text(root / name, text)
    privacy.add_lines(root / ".dvcignore", [".partial-*", ".old-*"])
