import json
import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"
PRINTS = {
    "callback.py": "userInterrupt: ",
    "decomposition.py": "can only do better.\n   makespan",
    "echelon_cuts.py": "with the cuts",
    "own_constraint_and_objective.py": "optimal: objective",
    "plant_from_blocks.py": "Profit: 2744.375",
    "solve_and_check.py": "With a larger, full tank",
}


@pytest.mark.parametrize("script", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_an_example(script, capsys):
    runpy.run_path(EXAMPLES / script)
    assert PRINTS[script] in capsys.readouterr().out


def test_the_tutorial(capsys):
    names = {}
    for cell in json.loads((EXAMPLES / "tutorial.ipynb").read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["model"].makespan.value == pytest.approx(names["milp"].makespan.value)
    assert names["model"].makespan.value > names["result"].objective
    assert capsys.readouterr().out.endswith("[3.0, 7.0]\n")
