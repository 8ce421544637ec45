"""Prints what bellpoly needs together with the named extras, one requirement on each line."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]


def requirements(extras):
    for extra in extras:
        for line in project["optional-dependencies"][extra]:
            if line.startswith("bellpoly["):
                yield from requirements(line.removeprefix("bellpoly[")[:-1].split(","))
            else:
                yield line


print(*project["dependencies"], *requirements(sys.argv[1:]), sep="\n")
