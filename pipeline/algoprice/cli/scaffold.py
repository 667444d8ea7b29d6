"""The files that make a folder a DVC project. None that exists is overwritten."""

import shutil
import subprocess
from pathlib import Path

from algoprice import store
from algoprice.project import paths
from algoprice.project.dvc import MARK, dvc_file

_FILES = {
    ".dvc/config": "[core]\n    analytics = false\n    check_update = false\n",
    ".dvc/.gitignore": "/config.local\n/tmp\n/cache\n",
    ".dvcignore": ".partial-*\n.old-*\n",
    ".gitignore": "/data/*\n!/data/raw/\n/data/raw/*\n!/data/raw/README.md\n/models/\n/reports/\n",
    f"{paths.RAW}/README.md": (
        "Put your price files and lookup tables here. algoprice only reads them, and git ignores them.\n"
    ),
}


def set_up_dvc(root: Path) -> bool:
    """Add what ``root`` lacks. False, with nothing written, where it already has someone else's dvc.yaml."""
    pipeline = root / "dvc.yaml"
    if pipeline.exists() and MARK.encode() not in pipeline.read_bytes():
        return False
    files = _FILES | {"dvc.yaml": dvc_file()}
    if not (root / ".dvc").exists() and not _tracked_by_git(root):
        files[".dvc/config.local"] = "[core]\n    no_scm = true\n"
    for name, text in files.items():
        if not (root / name).exists():
            store.write_text(root / name, text)
    return True


def _tracked_by_git(root: Path) -> bool:
    """Whether ``root`` is in a git repository that does not ignore it: only there can DVC use git."""
    git = shutil.which("git")
    if git is None:
        return False
    not_ignored = 1  # git answers 0 for an ignored file, and 128 outside a repository
    asked = subprocess.run([git, "check-ignore", "--quiet", "dvc.yaml"], cwd=root, capture_output=True, check=False)
    return asked.returncode == not_ignored
