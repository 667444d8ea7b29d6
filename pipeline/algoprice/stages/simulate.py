"""The simulate stage: write a simulated market's raw files."""

from pathlib import Path

from algoprice.panel.simulation.market import simulate
from algoprice.panel.simulation.options import SimulationOptions


def run(folder: Path, options: SimulationOptions) -> None:
    simulate(options).write(folder)
