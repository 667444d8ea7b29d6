"""A params file, read and checked, and the folder that it governs."""

import codecs
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from algoprice.errors import InputError, require_known
from algoprice.project import paths
from algoprice.project.graph import Stage
from algoprice.project.params import MarketParams, Params
from algoprice.project.paths import Layout


@dataclass(frozen=True)
class Project:
    """``written`` is the file's content as the user wrote it, before defaults are filled in."""

    file: Path
    params: Params
    written: dict[str, Any]

    @classmethod
    def load(cls, file: Path) -> "Project":
        """Read ``file`` and make every check that needs no data."""
        return cls.parse(file, read_text(file))

    @classmethod
    def parse(cls, file: Path, text: str) -> "Project":
        """The project that ``file`` would describe if it held ``text``."""
        written = parse_yaml(file, text)
        project = cls(file, Params.parse(written, str(file)), written)
        for name, market in project.params.all_markets.items():
            if market.panel is None:
                project.check_sellers(name, list(market.calibration.price_index or ()))
            else:
                project._check_source(name)
        return project

    @property
    def root(self) -> Path:
        return self.file.parent

    def layout(self, name: str) -> Layout:
        return Layout(self.root, name)

    def market(self, name: str) -> MarketParams:
        require_known([name], self.params.all_markets, "market", str(self.file))
        return self.params.all_markets[name]

    def source(self, name: str) -> Path | None:
        """Where a market's raw files are, if it has a panel."""
        panel = self.market(name).panel
        return None if panel is None else self.root / panel.path

    def lookups(self, name: str) -> list[Path]:
        """The lookup tables that a market's panel is joined to."""
        panel = self.market(name).panel
        return [self.root / panel.lookup.path] if panel and panel.lookup else []

    def reported(self) -> list[str]:
        """The markets that have a report."""
        return [name for name in self.params.all_markets if self.layout(name).record("report").is_dir()]

    def simulation_behind(self, name: str) -> str | None:
        """The simulation that writes a market's raw files, if one does."""
        source = self.source(name)
        return next(
            (made for made in self.params.simulations if source and within(source, self.layout(made).generated)), None
        )

    def settings(self, name: str, stage: Stage) -> dict[str, Any]:
        """The keyword arguments of a stage."""
        market = self.market(name)
        available = dict(market) | {
            "schedules": market.timing.schedules,
            "order": market.timing.order,
            "has_panel": market.panel is not None,
            "memory_limit": self.params.memory_limit,
            "parameters": market.model_dump(mode="json", by_alias=True),
        }
        return {key: available[key] for key in stage.settings}

    def check_sellers(self, name: str, sellers: list[str]) -> None:
        """Refuse any seller that the market's parameters name and that is not among ``sellers``."""
        for section, named in self.market(name).named_sellers().items():
            require_known(named, sellers, "seller", f"{self.key(name)}.{section}")

    def key(self, name: str) -> str:
        """Where a market stands, to open a message: "params.yaml: markets.nsw"."""
        return f"{self.file}: {'markets' if name in self.params.markets else 'stylised_markets'}.{name}"

    def _check_source(self, name: str) -> None:
        """Outputs are deleted before they are made again, so raw files must stand apart from all of them."""
        source = self.source(name)
        assert source is not None
        ours = [self.root / folder for folder in (paths.SETTINGS, paths.MODELS, paths.REPORTS)]
        for other in map(self.layout, self.params.all_markets):
            ours += [other.spells, other.parsed]
        for folder in ours:
            if within(source, folder) or within(folder, source):
                raise InputError(
                    f"{self.key(name)}.panel.path: {source} overlaps {folder}, which algoprice overwrites. "
                    f"Keep the raw files in a folder of their own, such as {(paths.RAW / name).as_posix()}."
                )


def within(path: Path, folder: Path) -> bool:
    """Whether ``path`` is ``folder`` or lies in it, by whatever route each is reached."""
    return path.resolve().is_relative_to(folder.resolve())


def read_text(file: Path) -> str:
    """A params file's text, in whichever form of Unicode an editor saved it."""
    try:
        raw = file.read_bytes()
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return raw.decode("utf-16" if wide else "utf-8-sig").replace("\r\n", "\n")
    except (FileNotFoundError, IsADirectoryError):
        raise InputError(f"There is no file {file}. Run `algoprice init FILES`, or name it with --params.") from None
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"{file}, line {line}: the file is not in UTF-8. Save it as UTF-8.") from None


def parse_yaml(file: Path, text: str) -> Any:
    """Read ``text`` as YAML 1.2, as DVC does, or say in one line where ``file`` is broken."""
    try:
        return YAML(typ="safe", pure=True).load(text)
    except MarkedYAMLError as error:
        problem = str(error.problem).split(" with value")[0]
        raise InputError(
            f"{file}, line {error.problem_mark.line + 1}: not valid YAML ({problem}). "
            "Indent with spaces, give each key once, and quote text that holds : # or a backslash in single quotes."
        ) from None
    except (YAMLError, ValueError) as error:
        raise InputError(f"{file}: not valid YAML ({str(error).splitlines()[0]}). Correct or quote it.") from None
