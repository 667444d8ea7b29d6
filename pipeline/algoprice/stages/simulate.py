"""The simulate stage: write a simulated market's raw files."""

from pathlib import Path

from algoprice.panel.simulation.options import SimulationOptions
from algoprice.panel.simulation.simulate import simulate


def run(folder: Path, options: SimulationOptions) -> None:
    simulate(options).write(folder)
