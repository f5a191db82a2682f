"""The metadata is in pyproject.toml. This only builds what lies outside the packages' folders."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildPy(build_py):
    def find_modules(self) -> list[tuple[str, str, str]]:
        # Editable installs look a module up in package-dir, but a build does so only for packages.
        return [("", name, self.package_dir.get(name, name) + ".py") for name in self.py_modules]

    def run(self) -> None:
        super().run()
        if not self.editable_mode:  # there `deploy` finds the examples in the checkout
            copy = Path(self.build_lib, "gammabuf", "deploying", "boot_examples")
            shutil.rmtree(copy, ignore_errors=True)  # an earlier build's
            shutil.copytree("boot_examples", copy, ignore=shutil.ignore_patterns("__pycache__"))


setup(cmdclass={"build_py": BuildPy})
