"""A params file, read and checked, and the folder that it governs."""

import codecs
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from algoprice.errors import InputError, require_known
from algoprice.panel.formats.folders import files_at, located
from algoprice.project import paths
from algoprice.project.graph import Stage, market_steps
from algoprice.project.params import MarketParams, Params
from algoprice.project.paths import Layout, first_within, within

_LARGEST_FILE = 1_000_000  # bytes; a market's entry takes about a thousand
_MOST_ENTRIES = 200_000  # counting each repeat of an anchor, by which a few lines can stand for billions


@dataclass(frozen=True)
class Input:
    """A file or folder that a market reads, where the reader will look for it. ``key`` names it in the params."""

    key: str
    path: Path
    ignore: tuple[str, ...] = ()

    def files(self) -> list[Path]:
        return files_at(self.path, self.ignore)

    def is_there(self) -> bool:
        """A disk that is not mounted shows as no folder, as an empty one, or as one of broken links."""
        return any(file.exists() for file in self.files())

    def not_found(self, market: str) -> InputError:
        """What to raise if it is not there. ``market`` opens the message."""
        if self.path.is_dir():
            remedy = "Mount its disk, or correct the path or `ignore`."
            return InputError(f"{market}.{self.key}: there are no files to read in {self.path}. {remedy}")
        near = [entry.name for entry in self.path.parent.iterdir()] if self.path.parent.is_dir() else []
        likely = get_close_matches(self.path.name, near, n=1)
        hint = f"Did you mean {likely[0]!r}?" if likely and likely != [self.path.name] else "Correct the path."
        return InputError(f"{market}.{self.key}: there is no {self.path}. Paths start from the params file. {hint}")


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
        project._check_inputs(lambda given: [given.path])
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
        return None if panel is None else located(panel.path, self.root)

    def inputs(self, name: str) -> list[Input]:
        """All that a market reads: its prices first, then any lookup table and costs."""
        panel, costs = self.market(name).panel, self.market(name).costs
        if panel is None:
            return []
        found = [Input("panel.path", located(panel.path, self.root), panel.ignore)]
        if panel.lookup:
            found.append(Input("panel.lookup", located(panel.lookup.path, self.root)))
        if costs:
            found.append(Input("costs.path", located(costs.path, self.root), costs.ignore))
        return found

    def all_inputs(self) -> list[Input]:
        return [given for name in self.params.markets for given in self.inputs(name)]

    def simulation_writing(self, given: Input) -> str | None:
        """The simulation that writes an input, if one does."""
        return next((made for made in self.params.simulations if within(given.path, self.layout(made).generated)), None)

    def missing_inputs(self, name: str) -> list[Input]:
        """The market's inputs that are not there, and that no simulation will write."""
        return [given for given in self.inputs(name) if not (given.is_there() or self.simulation_writing(given))]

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

    def check_files(self) -> None:
        """Refuse an input folder from which a link leads the reader into the outputs."""
        self._check_inputs(Input.files)

    def _check_inputs(self, places: Callable[[Input], list[Path]]) -> None:
        """Inputs must stand apart from outputs, or a run would read what it wrote and remove what it reads."""
        markets = self.params.all_markets
        outputs = [paths.SETTINGS, paths.STATE, paths.REPLICATION, paths.INDEX, paths.INDEX_FILES]
        outputs += [output for name in markets for step in market_steps(name) for output in step.outputs]
        ours = [*(self.root / output for output in outputs), *(self.layout(name).parsed for name in markets)]
        readers = {place: (name, given) for name in markets for given in self.inputs(name) for place in places(given)}
        prices = [place for place, (_, given) in readers.items() if given.key == "panel.path"]
        around = first_within(ours, readers)
        overlap = first_within(prices, [self.root / paths.MODELS, self.root / paths.REPORTS])
        if overlap := overlap or first_within(readers, ours) or (around and (around[1], around[0])):
            name, given = readers[overlap[0]]
            raise InputError(
                f"{self.key(name)}.{given.key}: {overlap[0]} overlaps {overlap[1]}, which algoprice overwrites. "
                f"Keep your files in a folder of their own, such as {(paths.RAW / name).as_posix()}."
            )


def read_text(file: Path) -> str:
    """A params file's text, in whichever form of Unicode an editor saved it."""
    try:
        if file.stat().st_size > _LARGEST_FILE:
            raise InputError(f"{file} is too large for a params file, which may have 1 MB. Is it the right file?")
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
        content = YAML(typ="safe", pure=True).load(text)
    except MarkedYAMLError as error:
        problem = str(error.problem).split(" with value")[0]
        raise InputError(
            f"{file}, line {error.problem_mark.line + 1}: not valid YAML ({problem}). "
            "Indent with spaces, give each key once, and quote text that holds : # or a backslash in single quotes."
        ) from None
    except (YAMLError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{file}: not valid YAML ({str(error).splitlines()[0]}). Correct or quote it.") from None
    waiting, entries = [content], 0
    while waiting:
        item = waiting.pop()
        inner = list(item.values()) if isinstance(item, dict) else item if isinstance(item, list) else []
        waiting += inner
        entries += len(inner)
        if entries > _MOST_ENTRIES:
            raise InputError(f"{file} has over {_MOST_ENTRIES:,} entries, anchors included. Split it, or use fewer.")
    return content
