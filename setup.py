"""The metadata is in pyproject.toml. This only lets a top-level module lie in a folder."""

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildPy(build_py):
    def find_modules(self) -> list[tuple[str, str, str]]:
        # Editable installs look a module up in package-dir, but a build does so only for packages.
        return [("", name, self.package_dir.get(name, name) + ".py") for name in self.py_modules]


setup(cmdclass={"build_py": BuildPy})
